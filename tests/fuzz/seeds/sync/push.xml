<sync:pushMappings xmlns:sync="urn:ietf:params:xml:ns:lostsync1"
 xmlns:wm="urn:x-waymark:sync:1" xmlns="urn:ietf:params:xml:ns:lost1"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<mapping source="a.test" sourceId="1"
 lastUpdated="2029-06-01T00:00:00Z" expires="2030-01-01T01:00:00Z">
<service>urn:service:sos</service>
<serviceBoundary profile="geodetic-2d"><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>50 10 50 10.01 50.01 10.01 50.01 10 50 10</gml:posList></gml:LinearRing></gml:exterior>
<gml:interior><gml:LinearRing><gml:posList>50.002 10.002 50.003 10.002 50.003 10.003 50.002 10.002</gml:posList></gml:LinearRing></gml:interior>
</gml:Polygon></serviceBoundary></mapping>
<mapping source="a.test" sourceId="2"
 lastUpdated="2029-06-01T00:00:00Z" expires="2030-01-01T01:00:00Z">
<service>urn:service:sos</service>
<serviceBoundary profile="civic"><civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>US</country><A1>ND</A1><A2>Kidder</A2></civicAddress></serviceBoundary></mapping>
</sync:pushMappings>
