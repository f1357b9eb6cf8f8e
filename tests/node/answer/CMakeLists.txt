waymark_test(answer_test LINK waymark_answer)
