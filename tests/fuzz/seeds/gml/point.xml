<location xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.005 10.005</gml:pos></gml:Point>
</location>
