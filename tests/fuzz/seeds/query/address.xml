<findService xmlns="urn:ietf:params:xml:ns:lost1" validateLocation="true" serviceBoundary="value"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<location id="x" profile="civic">
<civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>US</country><A1>ND</A1><A2>Kidder</A2><A3>Steele</A3><RD>Main</RD><STS>Street</STS><HNO>7</HNO><UNIT>B</UNIT></civicAddress>
</location>
<service>urn:service:sos</service>
</findService>
