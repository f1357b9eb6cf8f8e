<findService xmlns="urn:ietf:params:xml:ns:lost1" 
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<location id="x" profile="geodetic-2d">
<gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>50 10 50.008 10.008 50 10.008 50.008 10</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon>
</location>
<service>urn:service:sos.mountain</service>
</findService>
