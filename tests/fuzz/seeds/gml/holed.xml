<location xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>50 10 50 10.01 50.01 10.01 50.01 10 50 10</gml:posList></gml:LinearRing></gml:exterior>
<gml:interior><gml:LinearRing><gml:posList>50.002 10.002 50.003 10.002 50.003 10.003 50.002 10.002</gml:posList></gml:LinearRing></gml:interior>
</gml:Polygon>
</location>
