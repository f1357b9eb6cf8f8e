<getServiceListBoundary xmlns="urn:ietf:params:xml:ns:lost1:slb" serviceListKey="00ff"/>
