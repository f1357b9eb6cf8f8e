<errors xmlns="urn:ietf:params:xml:ns:lost1" source="a.test">
<notFound message="not here" xml:lang="en"/>
<locationProfileUnrecognized unsupportedProfiles="a b"/>
</errors>
