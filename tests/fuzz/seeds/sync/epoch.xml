<sync:getMappingsRequest xmlns:sync="urn:ietf:params:xml:ns:lostsync1"
 xmlns:wm="urn:x-waymark:sync:1">
<wm:epoch mine="2 2029-06-01T00:00:00Z" yours="3 2031-01-01T00:00:00Z" primary="true">
<wm:mine>PG1hcHBpbmcvPg==</wm:mine><wm:yours>PG1hcHBpbmcvPg==</wm:yours></wm:epoch>
</sync:getMappingsRequest>
