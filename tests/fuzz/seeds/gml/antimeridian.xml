<location xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>-17 179.99 -17 -179.99 -16.99 -179.99 -16.99 179.99 -17 179.99</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon>
</location>
