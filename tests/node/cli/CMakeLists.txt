waymark_test(cli_test LINK waymark_cli waymark_answer)
