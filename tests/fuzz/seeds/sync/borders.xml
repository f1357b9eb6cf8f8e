<sync:getMappingsRequest xmlns:sync="urn:ietf:params:xml:ns:lostsync1" xmlns:wm="urn:x-waymark:sync:1">
<wm:page after=""/>
<wm:borders held="1" expected="2" from="a.test" boxes="49.9 9.9 50.1 10.1 -18 179 -16 180"/>
</sync:getMappingsRequest>
