<listServicesByLocation xmlns="urn:ietf:params:xml:ns:lost1" xmlns:slb="urn:ietf:params:xml:ns:lost1:slb"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<location id="x" profile="geodetic-2d">
<gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.007 10.007</gml:pos></gml:Point>
</location>
<service>urn:service:sos</service>
<slb:serviceListBoundaryRequest type="value"/>
</listServicesByLocation>
