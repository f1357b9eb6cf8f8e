<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:ann@a.test"
 xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:dm="urn:ietf:params:xml:ns:pidf:data-model"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<tuple id="a"><status><gp:geopriv><gp:location-info>
<civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>US</country><A1>ND</A1><A2>Kidder</A2><FLR>3</FLR></civicAddress>
</gp:location-info><gp:usage-rules/><gp:method>GPS</gp:method></gp:geopriv></status></tuple>
<tuple id="b"><status><gp:geopriv><gp:location-info>
<gs:Ellipse srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.01 10.005</gml:pos>
<gs:semiMajorAxis uom="urn:ogc:def:uom:EPSG::9001">900</gs:semiMajorAxis><gs:semiMinorAxis uom="urn:ogc:def:uom:EPSG::9001">70</gs:semiMinorAxis>
<gs:orientation uom="urn:ogc:def:uom:EPSG::9102">35</gs:orientation></gs:Ellipse>
</gp:location-info><gp:usage-rules/><gp:method>GPS</gp:method></gp:geopriv></status></tuple>
</presence>
