<redirect xmlns="urn:ietf:params:xml:ns:lost1" source="a.test" target="b.test" message="ask there" xml:lang="en"/>
