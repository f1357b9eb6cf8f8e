<borderReport xmlns="urn:x-waymark:sync:1" xmlns:gml="http://www.opengis.net/gml"
 parent="parent.test" version="1" asked="49.9 9.9 50.1 10.1" known="49.9 9.9 50.1 10.1 -18 179 -16 180">
<allowance limited="false" services=""/>
<neighbour source="next.test" services="urn:service:sos urn:service:sos.fire"><ground profile="geodetic-2d"><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326"><gml:exterior><gml:LinearRing>
<gml:posList>50 10.015 50 10.03 50.01 10.03 50.01 10.015 50 10.015</gml:posList>
</gml:LinearRing></gml:exterior></gml:Polygon></ground></neighbour>
<provisioned source="parent.test" services="*"><ground profile="geodetic-2d"><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326"><gml:exterior><gml:LinearRing>
<gml:posList>49.95 9.95 49.95 10.05 50.05 10.05 50.05 9.95 49.95 9.95</gml:posList>
</gml:LinearRing></gml:exterior></gml:Polygon></ground></provisioned>
</borderReport>
