<sync:pushMappings xmlns:sync="urn:ietf:params:xml:ns:lostsync1"
 xmlns="urn:ietf:params:xml:ns:lost1" xmlns:gml="http://www.opengis.net/gml">
<mapping source="a.test" sourceId="waymark-gaps:urn:service:sos@for/self.test"
 lastUpdated="2029-06-01T00:00:00Z" expires="NO-EXPIRATION">
<service>urn:service:sos</service>
<gaps xmlns="urn:x-waymark:sync:1" margin="50" width="2000"><provisioned profile="geodetic-2d"><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326"><gml:exterior><gml:LinearRing>
<gml:posList>50 10 50 10.01 50.01 10.01 50.01 10 50 10</gml:posList>
</gml:LinearRing></gml:exterior></gml:Polygon></provisioned></gaps></mapping>
</sync:pushMappings>
