"""Queries that are as costly as their size allows. Each function takes how large to make one."""
import math

import lost
from counties import IN_RICHMOND, RICHMOND


def ring(vertices, degrees, step=1):
    """Around Richmond. With a `step` near half of `vertices`, each edge crosses nearly all others."""
    angles = (2 * math.pi * step * n / vertices for n in range(vertices))
    return [(RICHMOND[0] + degrees * math.sin(a), RICHMOND[1] + degrees * math.cos(a)) for a in angles]


def saw(vertices, degrees):
    """A polygon around Richmond whose every edge is as long as it is high."""
    south, west = RICHMOND[0] - degrees / 2, RICHMOND[1] - degrees / 2
    teeth = [(south + degrees * (1 - n % 2), west + degrees * n / vertices) for n in range(vertices - 2)]
    return lost.polygon([*teeth, (south - degrees / 9, west + degrees), (south - degrees / 9, west)])


def with_extension(attributes="", content=""):
    return lost.find(IN_RICHMOND, extra=f'<x xmlns="urn:example:x"{attributes}>{content}</x>',
                     recursive=True)


def with_shape(shape):
    return lost.find(shape, recursive=True)


def many(text, count):
    return "".join(text.format(n) for n in range(count))


def attributes(count):
    return with_extension(many(' attr{:06}=""', count))


def namespaces(count):
    return with_extension(many(' xmlns:p{0:05}="u:{0:05}"', count), many("<p{:05}:e/>", count))


def inherited_namespaces(count):
    query = lost.find(IN_RICHMOND, extra=many("<p{:05}:e/>", count), recursive=True)
    return query.replace(" ", many(' xmlns:p{0:05}="u:{0:05}"', count) + " ", 1)


def multiplied_namespaces(document, count):
    """Fills the {} with elements that each need all of the root's long declarations."""
    declarations = many(' xmlns:p{0}="urn:{0}:' + "x" * 240 + '"', 500)
    return document.replace(" ", declarations + " ", 1).format(
        f"<p0:e>{many('p{}: ', 500)}</p0:e>" * count)


def elements(count):
    return with_extension(content="<an-element/>" * count)


def references(count):
    return with_extension(content="&#65;" * count)


def locations(count):
    unknown = many('<location id="l{:05}" profile="other"/>', count)
    return lost.find(IN_RICHMOND, recursive=True).replace("<location", unknown + "<location", 1)


def path_length(count):
    vias = many('<via source="s{:05}.example"/>', count)
    return lost.find(IN_RICHMOND, extra=f"<path>{vias}</path>", recursive=True)


def civic_text(letters):
    return with_shape(lost.civic(country="US", A1="VA", A2="Richmond city", LOC="a\u0301 " * letters))


def combining_marks(count):
    marks = "\u0301" * (count // 2) + "\u0316" * (count // 2)  # normalising must swap the halves
    return with_shape(lost.civic(country="US", A1="VA", A2="Richmond city", LOC="a" + marks))


def service_labels(count):
    return lost.find(IN_RICHMOND, lost.SOS + ".a" * count, recursive=True)


def vertices(count):
    return with_shape(lost.polygon(ring(count, 0.3)))


def continent_vertices(count):
    return with_shape(lost.polygon(ring(count, 30)))


def long_edges(count):
    return with_shape(saw(count, 60))


def teeth(count):
    return with_shape(saw(count, 0.5))


def crossings(count):
    return with_shape(lost.polygon(ring(count | 1, 0.3, count // 2)))


def continent_crossings(count):
    return with_shape(lost.polygon(ring(count | 1, 30, count // 2)))


def circles(count):
    return with_shape("".join(lost.circle(lat, lon, 30_000) for lat, lon in ring(count, 0.2)))


def continent_circles(count):
    return with_shape("".join(lost.circle(lat, lon, 3_000_000) for lat, lon in ring(count, 27)))


# Each with the largest size that the limits on a body and on a shape's vertices let through.
LARGEST = {attributes: 70_000, namespaces: 30_000, inherited_namespaces: 30_000, elements: 80_000,
           references: 200_000, locations: 23_000, path_length: 34_000, civic_text: 250_000,
           combining_marks: 500_000, service_labels: 500_000, vertices: 9_990,
           continent_vertices: 9_990, teeth: 9_990, long_edges: 9_990, crossings: 9_990,
           continent_crossings: 9_990, circles: 5_000, continent_circles: 5_000}
