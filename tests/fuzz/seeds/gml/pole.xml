<location xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>89.99 0 89.99 120 89.99 -120 89.99 0</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon>
<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>-89.999 20</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">300</gs:radius></gs:Circle>
</location>
