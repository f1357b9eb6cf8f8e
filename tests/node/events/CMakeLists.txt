waymark_test(events_test LINK waymark_events)
