<sync:getMappingsRequest xmlns:sync="urn:ietf:params:xml:ns:lostsync1"
 xmlns:wm="urn:x-waymark:sync:1">
<wm:page after="~"/>
<wm:notices from="peer.test" to="guide"><wm:notice source="a.test" id="1.2" hops="1" child="true"/></wm:notices>
</sync:getMappingsRequest>
