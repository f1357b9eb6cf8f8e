<findServiceResponse xmlns="urn:ietf:params:xml:ns:lost1" 
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<mapping source="a.test" sourceId="1"
 lastUpdated="2029-06-01T00:00:00Z" expires="2030-01-01T01:00:00Z">
<displayName xml:lang="en">Kidder &amp; Wells</displayName>
<service>urn:service:sos</service>
<serviceBoundary profile="geodetic-2d"><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>50 10 50 10.01 50.01 10.01 50.01 10 50 10</gml:posList></gml:LinearRing></gml:exterior>
<gml:interior><gml:LinearRing><gml:posList>50.002 10.002 50.003 10.002 50.003 10.003 50.002 10.002</gml:posList></gml:LinearRing></gml:interior>
</gml:Polygon></serviceBoundary>
<uri>sip:psap@a.test</uri><serviceNumber>911</serviceNumber>
<x:note xmlns:x="urn:x">x:y</x:note></mapping>
<path><via source="self.test"/><via source="a.test"/></path><locationUsed id="here"/>
</findServiceResponse>
