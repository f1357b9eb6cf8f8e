<findService xmlns="urn:ietf:params:xml:ns:lost1" 
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<location id="x" profile="civic">
<civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>US</country><A1>ND</A1><A2>Kidder</A2><A3>Dawson</A3><RD>Lake</RD><STS>Rd</STS><HNO>12</HNO></civicAddress>
</location>
<service>urn:service:sos</service>
</findService>
