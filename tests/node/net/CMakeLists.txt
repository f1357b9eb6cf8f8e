waymark_test(net_test LINK waymark_net)
