<findServiceResponse xmlns="urn:ietf:params:xml:ns:lost1" 
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<mapping source="a.test" sourceId="1"
 lastUpdated="2029-06-01T00:00:00Z" expires="2030-01-01T01:00:00Z">
<service>urn:service:sos</service>
<serviceBoundary profile="civic"><civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>US</country><A1>ND</A1><A2>Kidder</A2></civicAddress></serviceBoundary>
<uri>sip:psap@a.test</uri></mapping>
<locationValidation xmlns:ca="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><valid>ca:country A1</valid><invalid>ca:RD</invalid>
<unchecked>HNO</unchecked></locationValidation>
<warnings source="a.test"><serviceSubstitution message="no fire" xml:lang="en"/></warnings>
<path><via source="self.test"/><via source="a.test"/></path><locationUsed id="here"/>
</findServiceResponse>
