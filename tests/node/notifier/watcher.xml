<?xml version="1.0" encoding="UTF-8"?>
<!-- For SIPp: subscribes with the filter in the file that the key filter names. It succeeds only
     if there is exactly one NOTIFY between the first and the last. -->
<scenario name="watcher">
  <send retrans="500"><![CDATA[
    SUBSCRIBE sip:ann@example.com SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:desk@example.com>;tag=[pid]
    To: <sip:ann@example.com>
    Call-ID: [call_id]
    CSeq: 1 SUBSCRIBE
    Contact: <sip:desk@[local_ip]:[local_port];transport=[transport]>
    Event: presence
    Content-Type: application/simple-filter+xml
    Content-Length: [len]

    [file name="[filter]"]
  ]]></send>
  <recv response="200"/>
  <recv request="NOTIFY">
    <action>
      <ereg regexp="([0-9.]+) ([0-9.]+)..pos" search_in="body" check_it="true"
            assign_to="pos,lat,lon"/>
      <log message="began [$lat],[$lon]"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <recv request="NOTIFY">
    <action>
      <ereg regexp="([0-9.]+) ([0-9.]+)..pos" search_in="body" check_it="true"
            assign_to="pos,lat,lon"/>
      <log message="left [$lat],[$lon]"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <recv request="NOTIFY">
    <action>
      <ereg regexp="terminated" search_in="hdr" header="Subscription-State:" check_it="true"
            assign_to="state"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <Reference variables="pos,state"/>
</scenario>
