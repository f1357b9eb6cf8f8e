<?xml version="1.0" encoding="UTF-8"?>
<!-- For SIPp: publishes the position in the keys lat and lon, as a user with a password. -->
<scenario name="caller">
  <send retrans="500"><![CDATA[
    PUBLISH sip:ann@example.com SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:ann@example.com>;tag=[pid]
    To: <sip:ann@example.com>
    Call-ID: [call_id]
    CSeq: 1 PUBLISH
    Event: presence
    Content-Length: 0
  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    PUBLISH sip:ann@example.com SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:ann@example.com>;tag=[pid]
    To: <sip:ann@example.com>
    Call-ID: [call_id]
    CSeq: 2 PUBLISH
    [authentication username=ann password=secret]
    Event: presence
    Content-Type: application/pidf+xml
    Content-Length: [len]

    <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:ann@example.com">
    <tuple id="car"><status><geopriv xmlns="urn:ietf:params:xml:ns:pidf:geopriv10"><location-info>
    <Circle xmlns="http://www.opengis.net/pidflo/1.0" srsName="urn:ogc:def:crs:EPSG::4326">
    <pos xmlns="http://www.opengis.net/gml">[lat] [lon]</pos>
    <radius uom="urn:ogc:def:uom:EPSG::9001">30</radius></Circle>
    </location-info><usage-rules/></geopriv></status></tuple></presence>
  ]]></send>
  <recv response="200"/>
</scenario>
