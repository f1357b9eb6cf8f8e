<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter" package="presence"
 xmlns:lf="urn:ietf:params:xml:ns:location-filter"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<ns-bindings><ns-binding prefix="c" urn="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"/></ns-bindings>
<filter id="town" domain="a.test" enabled="true">
<trigger><changed from="Steele" to="Tuttle Lake">//c:A3</changed><changed by="2">//c:FLR</changed></trigger>
</filter>
</filter-set>
