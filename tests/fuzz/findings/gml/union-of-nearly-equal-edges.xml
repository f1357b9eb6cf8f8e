<location xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>89.99 0 89.99 119.999998 0 -30 0 0</gml:posList><gml:posList>-0.010000000000005116 0 89.99 119.999998 0 -120 0 0</gml:posList><gml:posList>89.99 0 89.99 119.999998 0 -121 90 0</gml:posList><gml:posList>89.99 0 89.99 119.999998 0 -121 0 0</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>89.99 0 89.99 119.999998 0 -30 0 0</gml:posList><gml:posList>-0.010000000000005116 0 89.99 119.99999599800002 0 -120 0 0</gml:posList><gml:posList>89.99 0 89.99 119.999998 0 -121 90 0</gml:posList><gml:posList>89.99 1e-09 89.99 119.999998 0 -121 0 0</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>89.99 0 89.99 119.999998 0 -30 0 0</gml:posList><gml:posList>-0.010000000000005116 0 89.99 119.999998 0 -120 0 0</gml:posList><gml:posList>89.99 2e-09 89.99 89.99 0 -121 90 0</gml:posList><gml:posList>89.99 0 89.99 119.999998 0 -121 0 0</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon>

</location>
