<findService xmlns="urn:ietf:params:xml:ns:lost1" xmlns:ext="urn:ietf:params:xml:ns:lost-ext" recursive="true"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<location id="x" profile="geodetic-2d">
<gs:ArcBand srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.002 10.002</gml:pos>
<gs:innerRadius uom="urn:ogc:def:uom:EPSG::9001">200</gs:innerRadius><gs:outerRadius uom="urn:ogc:def:uom:EPSG::9001">650</gs:outerRadius>
<gs:startAngle uom="urn:ogc:def:uom:EPSG::9102">300</gs:startAngle><gs:openingAngle uom="urn:ogc:def:uom:EPSG::9102">140</gs:openingAngle></gs:ArcBand>
</location>
<service>urn:service:food.pizza</service>
<ext:region>false</ext:region><ext:limit>2</ext:limit>
</findService>
