"""Writes LoST and LoST-Sync messages, and reads replies."""
from xml.etree import ElementTree

SOS = "urn:service:sos"
LOST = "urn:ietf:params:xml:ns:lost1"
XMLNS = (f'xmlns="{LOST}" xmlns:gml="http://www.opengis.net/gml"'
         ' xmlns:gs="http://www.opengis.net/pidflo/1.0"')
SYNC = 'xmlns:sync="urn:ietf:params:xml:ns:lostsync1"'
SRS = 'srsName="urn:ogc:def:crs:EPSG::4326"'


def point(lat, lon):
    return f"<gml:Point {SRS}><gml:pos>{lat} {lon}</gml:pos></gml:Point>"


def circle(lat, lon, metres):
    return (f"<gs:Circle {SRS}><gml:pos>{lat} {lon}</gml:pos>"
            f'<gs:radius uom="urn:ogc:def:uom:EPSG::9001">{metres}</gs:radius></gs:Circle>')


def polygon(corners):
    ring = " ".join(f"{lat:.8g} {lon:.8g}" for lat, lon in [*corners, corners[0]])
    return (f"<gml:Polygon {SRS}><gml:exterior><gml:LinearRing><gml:posList>{ring}</gml:posList>"
            "</gml:LinearRing></gml:exterior></gml:Polygon>")


def square(south, west, side):
    north, east = south + side, west + side
    return polygon([(south, west), (south, east), (north, east), (north, west)])


def civic(**elements):
    content = "".join(f"<{name}>{value}</{name}>" for name, value in elements.items())
    return ('<civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr">'
            f"{content}</civicAddress>")


def nested(depth):
    return '<x xmlns="urn:example:x">' * depth + "</x>" * depth


def profile_of(location):
    return "civic" if location.startswith("<civicAddress") else "geodetic-2d"


def find(location, service=SOS, extra="", root="findService", **attributes):
    flags = "".join(f' {name}="{str(value).lower()}"' for name, value in attributes.items())
    return (f'<{root} {XMLNS}{flags}><location id="here" profile="{profile_of(location)}">'
            f"{location}</location><service>{service}</service>{extra}</{root}>")


def mapping(source, source_id, updated, boundary=None, uri=None, extra=""):
    """With no URI it is a region, and with no boundary either a deletion."""
    content = ""
    if uri:
        content += '<displayName xml:lang="en">A centre</displayName>'
    if boundary or uri:
        content += f"<service>{SOS}</service>"
    if boundary:
        content += f'<serviceBoundary profile="{profile_of(boundary)}">{boundary}</serviceBoundary>'
    if uri:
        content += f"<uri>{uri}</uri>"
    return (f'<mapping {XMLNS} source="{source}" sourceId="{source_id}" lastUpdated="{updated}"'
            f' expires="NO-EXPIRATION">{content}{extra}</mapping>')


def push(*mappings):
    return f"<sync:pushMappings {SYNC}>{''.join(mappings)}</sync:pushMappings>"


PULL = f"<sync:getMappingsRequest {SYNC}/>"


def local_name(element):
    return element.tag.rpartition("}")[2]


class Reply:
    """`outcome` is the first URI, a redirect's target, an error's name or else the root's."""

    def __init__(self, body):
        self.body = body
        self.root = ElementTree.fromstring(body)
        self.outcome, self.message = local_name(self.root), ""
        if self.outcome == "errors":
            self.outcome, self.message = local_name(self.root[0]), self.root[0].get("message")
        elif self.outcome == "redirect":
            self.outcome = self.root.get("target")
        elif self.outcome == "findServiceResponse":
            self.outcome = self.all("uri")[0].text

    def all(self, name):
        return list(self.root.iter(f"{{{LOST}}}{name}"))

    def __repr__(self):
        return repr(self.body[:600])
