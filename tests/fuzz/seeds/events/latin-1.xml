<?xml version="1.0" encoding="ISO-8859-1"?><findService xmlns="urn:ietf:params:xml:ns:lost1"><service>urn:service:sos</service>
<emergencyCallIncidentId xmlns="urn:emergency:xml:ns:lostExt:Ids" callId="a&quot;\b" incidentTrackingId="Zürich"/>
</findService>
