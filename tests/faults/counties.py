"""The demo's counties, and places in them that GEOS vouches for."""
import collections
import json

import shapely.geometry

import lost
from forest import ROOT

FILE = ROOT / "scripts/demo-data/counties.geojson"
FEATURES = json.loads(FILE.read_text())["features"]

RICHMOND = 37.54, -77.44
IN_RICHMOND = lost.point(*RICHMOND)
RICHMOND_URI = "sip:51760@psap.example"

Spot = collections.namedtuple("Spot", "lat lon state county name")


def load(tree, service=lost.SOS, uri="sip:{GEOID}@psap.example", file=FILE, dataset=None, check=True):
    return tree.cli("import", file, "--dataset", dataset or service.rpartition(":")[2],
                    "--service", service, "--uri", uri, "--name", "{NAME}",
                    "--civic", "country=US,A1={STATE},A2={NAME}", check=check)


def write(file, features):
    file.write_text(json.dumps({"type": "FeatureCollection", "features": list(features)}))
    return file


def spots(random, per_county=1):
    """Random places in each county, all 200 m or more from its border."""
    found = []
    for feature in FEATURES:
        about = feature["properties"]
        inner = shapely.geometry.shape(feature["geometry"]).buffer(0).buffer(-0.0025)
        wanted = len(found) + (0 if inner.is_empty else per_county)
        while len(found) < wanted:
            west, south, east, north = inner.bounds
            lat, lon = round(random.uniform(south, north), 6), round(random.uniform(west, east), 6)
            if inner.contains(shapely.geometry.Point(lon, lat)):
                found.append(Spot(lat, lon, about["STATE"], about["GEOID"], about["NAME"]))
    return found
