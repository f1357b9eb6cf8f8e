find_package(LibXml2 REQUIRED)
waymark_test(xml_test LINK waymark_coverage LibXml2::LibXml2)
