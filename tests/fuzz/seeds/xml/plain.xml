<a xmlns="urn:a" xmlns:p="urn:p">
  <p:b p:k="1" k='&lt;2&#x9;' xml:lang="en">p:x &amp; y<c xmlns=""/>z</p:b>
  <d/>
</a>
