<location xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<gs:Prism srsName="urn:ogc:def:crs:EPSG::4979"><gs:base><gml:Polygon><gml:exterior><gml:LinearRing>
<gml:pos>50 10 5</gml:pos><gml:pos>50 10.001 5</gml:pos><gml:pos>50.001 10 5</gml:pos>
</gml:LinearRing></gml:exterior></gml:Polygon></gs:base><gs:height uom="urn:ogc:def:uom:EPSG::9001">3</gs:height></gs:Prism>
</location>
