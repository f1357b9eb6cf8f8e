<getServiceBoundary xmlns="urn:ietf:params:xml:ns:lost1"
 key="s|urn:service:sos|a.test|4169ec92e00230b3c9d96b1cfd77a09d-0a636f756e7472790a55530a41310a4e44|b.test|s|urn:service:sos|c.test|00ff||a&amp;b"/>
