<findServiceResponse xmlns="urn:ietf:params:xml:ns:lost1" 
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<mapping source="a.test" sourceId="1"
 lastUpdated="2029-06-01T00:00:00Z" expires="2030-01-01T01:00:00Z">
<service>urn:service:sos</service>
<serviceBoundaryReference source="a.test" key="k1"/>
<uri>sip:psap@a.test</uri></mapping>
<path><via source="self.test"/><via source="a.test"/></path><locationUsed id="here"/>
</findServiceResponse>
