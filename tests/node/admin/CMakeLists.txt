waymark_test(admin_test LINK waymark_admin nlohmann_json::nlohmann_json)
