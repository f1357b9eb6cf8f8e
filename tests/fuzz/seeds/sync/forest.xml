<sync:getMappingsResponse xmlns:sync="urn:ietf:params:xml:ns:lostsync1"
 xmlns:wm="urn:x-waymark:sync:1">
<mapping xmlns="urn:ietf:params:xml:ns:lost1" source="a.test" sourceId="1" lastUpdated="2029-01-01T00:00:00Z"/>
<wm:forest version="1" cut="true">
<wm:node name="peer.test" role="guide"><wm:peer name="self.test" relation="guide" state="up"/>
<wm:peer name="far.test" relation="child" state="down"/></wm:node>
<wm:node name="far.test" role="tree"><wm:peer name="peer.test" relation="parent" state="up"/></wm:node>
</wm:forest>
</sync:getMappingsResponse>
