<borderReport xmlns="urn:x-waymark:sync:1" xmlns:gml="http://www.opengis.net/gml"
 parent="parent.test" version="1" asked="49.9 9.9 50.1 10.1" known="49.9 9.9 50.1 10.1 -18 179 -16 180">
<allowance limited="true" services="urn:service:sos"><ground profile="geodetic-2d"><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326"><gml:exterior><gml:LinearRing>
<gml:posList>49.999 9.999 49.999 10.008 50.025 10.008 50.025 9.999 49.999 9.999</gml:posList>
</gml:LinearRing></gml:exterior></gml:Polygon></ground>
<ground profile="civic"><civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>US</country><A1>ND</A1></civicAddress></ground></allowance>
</borderReport>
