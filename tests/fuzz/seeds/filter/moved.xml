<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter" package="presence"
 xmlns:lf="urn:ietf:params:xml:ns:location-filter"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<filter id="far" uri="sip:ann@a.test">
<what><lf:locationType exact="true">civic geodetic</lf:locationType></what>
<trigger><lf:moved>250</lf:moved></trigger>
</filter>
<filter id="old" remove="true"/>
</filter-set>
