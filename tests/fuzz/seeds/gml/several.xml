<location xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.01 10.01</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">120</gs:radius></gs:Circle>
<gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>50 10 50 10.01 50.01 10.01 50.01 10 50 10</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon>
</location>
