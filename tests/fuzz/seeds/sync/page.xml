<sync:getMappingsResponse xmlns:sync="urn:ietf:params:xml:ns:lostsync1"
 xmlns:wm="urn:x-waymark:sync:1" xmlns="urn:ietf:params:xml:ns:lost1"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<mapping source="a.test" sourceId="1"
 lastUpdated="2029-06-01T00:00:00Z" expires="2030-01-01T01:00:00Z">
<service>urn:service:sos</service>
<serviceBoundary profile="civic"><civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>US</country><A1>ND</A1><A2>Kidder</A2></civicAddress></serviceBoundary></mapping>
<mapping source="self.test" sourceId="1"
 lastUpdated="2029-06-01T00:00:00Z" expires="2030-01-01T01:00:00Z">
<service>urn:service:sos</service>
<serviceBoundary profile="civic"><civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>US</country><A1>ND</A1><A2>Kidder</A2></civicAddress></serviceBoundary></mapping>
<wm:page after="b"/>
</sync:getMappingsResponse>
