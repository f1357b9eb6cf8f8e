<location xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<gs:Ellipse srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.01 10.005</gml:pos>
<gs:semiMajorAxis uom="urn:ogc:def:uom:EPSG::9001">900</gs:semiMajorAxis><gs:semiMinorAxis uom="urn:ogc:def:uom:EPSG::9001">70</gs:semiMinorAxis>
<gs:orientation uom="urn:ogc:def:uom:EPSG::9102">35</gs:orientation></gs:Ellipse>
</location>
