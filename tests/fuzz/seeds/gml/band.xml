<location xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<gs:ArcBand srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.002 10.002</gml:pos>
<gs:innerRadius uom="urn:ogc:def:uom:EPSG::9001">200</gs:innerRadius><gs:outerRadius uom="urn:ogc:def:uom:EPSG::9001">650</gs:outerRadius>
<gs:startAngle uom="urn:ogc:def:uom:EPSG::9102">300</gs:startAngle><gs:openingAngle uom="urn:ogc:def:uom:EPSG::9102">140</gs:openingAngle></gs:ArcBand>
</location>
