waymark_test(notifier_test LINK waymark_forest waymark_presence OpenSSL::SSL)
add_dependencies(notifier_test waymark-notifier)
