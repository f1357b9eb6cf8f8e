<getServiceListBoundary xmlns="urn:ietf:params:xml:ns:lost1:slb"
 serviceListKey="l||parent.test|4169ec92e00230b3c9d96b1cfd77a09d-0a636f756e7472790a55530a41310a4e44|parent.test|00ff+ff00"/>
