<sync:getMappingsRequest xmlns:sync="urn:ietf:params:xml:ns:lostsync1"
 xmlns:wm="urn:x-waymark:sync:1" xmlns="urn:ietf:params:xml:ns:lost1"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<sync:exists><sync:mapping-fingerprint source="a.test" sourceId="1"
 lastUpdated="2029-01-01T00:00:00+02:00"><wm:deleted/></sync:mapping-fingerprint></sync:exists>
<wm:mirror/>
</sync:getMappingsRequest>
