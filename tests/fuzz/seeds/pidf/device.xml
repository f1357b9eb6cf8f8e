<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:ann@a.test"
 xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:dm="urn:ietf:params:xml:ns:pidf:data-model"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<dm:device id="car"><gp:geopriv><gp:location-info>
<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.0099 10.005</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">35</gs:radius></gs:Circle>
<confidence xmlns="urn:ietf:params:xml:ns:geopriv:conf" pdf="normal">68</confidence>
<Dynamic xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:dynamic"><speed>14.5</speed></Dynamic>
</gp:location-info><gp:usage-rules/><gp:method>GPS</gp:method></gp:geopriv>
<dm:timestamp>2030-01-01T00:00:00Z</dm:timestamp></dm:device>
</presence>
