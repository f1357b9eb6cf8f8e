waymark_test(daemon_test LINK waymark_daemon)
