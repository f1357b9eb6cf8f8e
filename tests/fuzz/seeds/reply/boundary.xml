<getServiceBoundaryResponse xmlns="urn:ietf:params:xml:ns:lost1" 
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<serviceBoundary profile="geodetic-2d"><gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.005 10.005</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">80</gs:radius></gs:Circle></serviceBoundary>
<path><via source="self.test"/><via source="a.test"/></path><locationUsed id="here"/>
</getServiceBoundaryResponse>
