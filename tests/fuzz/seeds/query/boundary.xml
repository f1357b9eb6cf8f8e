<getServiceBoundary xmlns="urn:ietf:params:xml:ns:lost1" key="00112233445566778899aabbccddeeff"/>
