<sync:pushMappings xmlns:sync="urn:ietf:params:xml:ns:lostsync1"
 xmlns:wm="urn:x-waymark:sync:1" xmlns="urn:ietf:params:xml:ns:lost1"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<mapping source="a.test" sourceId="1"
 lastUpdated="2029-06-01T00:00:00Z" expires="2030-01-01T01:00:00Z">
<service>urn:service:sos</service>
<serviceBoundary profile="geodetic-2d"><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>50 10 50 10.01 50.01 10.01 50.01 10 50 10</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon></serviceBoundary>
<uri>sip:psap@a.test</uri></mapping>
<mapping source="a.test" sourceId="2"
 lastUpdated="2029-06-01T00:00:00Z" expires="2030-01-01T01:00:00Z">
<service>urn:service:sos</service>
<serviceBoundary profile="geodetic-2d"><gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.005 10.005</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">60</gs:radius></gs:Circle></serviceBoundary>
<uri>sip:psap@a.test</uri>
<ext:serviceLocation xmlns:ext="urn:ietf:params:xml:ns:lost-ext" profile="geodetic-2d"><gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.004 10.004</gml:pos></gml:Point></ext:serviceLocation></mapping>
</sync:pushMappings>
