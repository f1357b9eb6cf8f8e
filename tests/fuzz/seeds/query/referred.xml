<findService xmlns="urn:ietf:params:xml:ns:lost1" recursive="true"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<location id="x" profile="geodetic-2d">
<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.025 10.01</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">300</gs:radius></gs:Circle>
</location>
<service>urn:service:sos</service>
<path><via source="edge.test"/></path>
<emergencyCallIncidentId xmlns="urn:emergency:xml:ns:lostExt:Ids" callId="7"/>
</findService>
