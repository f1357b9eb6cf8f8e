<sync:getMappingsResponse xmlns:sync="urn:ietf:params:xml:ns:lostsync1"
 xmlns:wm="urn:x-waymark:sync:1">
<wm:epoch mine="1 2029-01-01T00:00:00Z"/>
<wm:datasets removals="named" whole="true"><wm:removed name="county"/></wm:datasets>
<wm:diversions changed="2029-06-01T00:00:00Z"><wm:diversion from="sip:a@psap.test" to="sip:b@psap.test"
 since="2029-06-01T00:00:00Z" until="2031-01-01T00:00:00Z"/></wm:diversions>
</sync:getMappingsResponse>
