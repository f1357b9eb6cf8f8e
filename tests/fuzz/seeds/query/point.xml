<findService xmlns="urn:ietf:params:xml:ns:lost1" serviceBoundary="value"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<location id="x" profile="geodetic-2d">
<gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.001 10.009</gml:pos></gml:Point>
</location>
<service>urn:service:sos.fire</service>
</findService>
