<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:ann@a.test"
 xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:dm="urn:ietf:params:xml:ns:pidf:data-model"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<dm:person id="ann"><gp:geopriv><gp:location-info>
<gs:Sphere srsName="urn:ogc:def:crs:EPSG::4979"><gml:pos>50.001 10.001 30</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">9</gs:radius></gs:Sphere>
</gp:location-info><gp:usage-rules/><gp:method>GPS</gp:method></gp:geopriv></dm:person>
</presence>
