<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter" package="presence"
 xmlns:lf="urn:ietf:params:xml:ns:location-filter"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<filter id="areas">
<trigger><lf:enterOrExit><gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.005 10.005</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">90</gs:radius></gs:Circle></lf:enterOrExit></trigger>
<trigger><lf:enterOrExit><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>50 10 50 10.01 50.01 10.01 50.01 10 50 10</gml:posList></gml:LinearRing></gml:exterior>
<gml:interior><gml:LinearRing><gml:posList>50.002 10.002 50.003 10.002 50.003 10.003 50.002 10.002</gml:posList></gml:LinearRing></gml:interior>
</gml:Polygon></lf:enterOrExit></trigger>
</filter>
</filter-set>
