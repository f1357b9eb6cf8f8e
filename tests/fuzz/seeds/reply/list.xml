<listServicesByLocationResponse xmlns="urn:ietf:params:xml:ns:lost1" xmlns:slb="urn:ietf:params:xml:ns:lost1:slb"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<serviceList>urn:service:sos.fire urn:service:sos.police</serviceList>
<path><via source="self.test"/><via source="a.test"/></path><locationUsed id="here"/>
<slb:serviceListBoundary profile="geodetic-2d" expires="NO-CACHE"><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>50 10 50 10.01 50.01 10.01 50.01 10 50 10</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon></slb:serviceListBoundary>
</listServicesByLocationResponse>
