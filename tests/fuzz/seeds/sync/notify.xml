<sync:getMappingsRequest xmlns:sync="urn:ietf:params:xml:ns:lostsync1"
 xmlns:wm="urn:x-waymark:sync:1" xmlns="urn:ietf:params:xml:ns:lost1"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">
<wm:notify version="1.2"/>
</sync:getMappingsRequest>
