/** @file Lays GeoJSON out on a flat map without tearing it at 180°. */
/** @import { Geometry } from "./types.js" */

/**
 * Each part as its rings, the exterior first. A point is a ring of one position.
 * @param {Geometry} geometry
 * @returns {number[][][][]}
 */
function partsOf(geometry) {
  switch (geometry.type) {
    case "Point":
      return [[[geometry.coordinates]]];
    case "Polygon":
      return [geometry.coordinates];
    default:
      return geometry.coordinates;
  }
}

/** @param {number[][]} ring */
function longitudesOf(ring) {
  let west = Infinity;
  let east = -Infinity;
  for (const [lon] of ring) {
    west = Math.min(west, lon);
    east = Math.max(east, lon);
  }
  return { west, east };
}

/** Brings a longitude into -180 to 180. @param {number} lon */
export const wrap = (lon) => lon - 360 * Math.floor((lon + 180) / 360);

/** The world, cut open where there is no coverage: the Aleutians then lie beside Alaska. */
export class Sheet {
  /** The longitude of the left edge. */
  #west = -180;

  /** @param {Geometry[]} geometries The cut goes through the widest gap between these. */
  constructor(geometries) {
    const spans = geometries
      .flatMap(partsOf)
      .map(([exterior]) => longitudesOf(exterior))
      .sort((a, b) => a.west - b.west);
    let reached = spans.reduce((east, span) => Math.max(east, span.east), -180) - 360;
    let widest = 0;
    for (const { west, east } of spans) {
      if (west - reached > widest) {
        widest = west - reached;
        this.#west = wrap(reached + widest / 2 + 180) - 180;
      }
      reached = Math.max(reached, east);
    }
  }

  /** How far a longitude must move to lie on the sheet. @param {number} lon */
  #shift(lon) {
    return -360 * Math.floor((lon - this.#west) / 360);
  }

  /** @type {(lat: number, lon: number) => L.LatLng} */
  point(lat, lon) {
    return L.latLng(lat, lon + this.#shift(lon));
  }

  /**
   * The node sends parts already cut at 180°, so each moves as a whole.
   * @param {Geometry} geometry
   */
  parts(geometry) {
    return partsOf(geometry).map((rings) => {
      const { west, east } = longitudesOf(rings[0]);
      const shift = this.#shift((west + east) / 2);
      return rings.map((ring) => ring.map(([lon, lat]) => L.latLng(lat, lon + shift)));
    });
  }

  /** @param {Geometry[]} geometries Gives invalid bounds for none. */
  bounds(geometries) {
    return L.latLngBounds(geometries.flatMap((one) => this.parts(one).flatMap(([ring]) => ring)));
  }

  /**
   * @param {Geometry} geometry
   * @param {L.PolylineOptions} style
   */
  path(geometry, style) {
    const parts = this.parts(geometry);
    return geometry.type === "Point"
      ? L.circleMarker(parts[0][0][0], { ...style, radius: 4, fillOpacity: 0.9 })
      : L.polygon(parts, { smoothFactor: 0.5, ...style });
  }
}

/** The API's `bbox`, in which west beyond east crosses 180°. @param {L.LatLngBounds} bounds */
export function bboxOf(bounds) {
  const isWhole = bounds.getEast() - bounds.getWest() >= 360;
  return [
    isWhole ? -180 : wrap(bounds.getWest()),
    Math.max(bounds.getSouth(), -90),
    isWhole ? 180 : wrap(bounds.getEast()),
    Math.min(bounds.getNorth(), 90),
  ].join(",");
}

/** @param {L.LatLng[]} ring */
export function centroidOf(ring) {
  const [origin] = ring;
  const sum = { lat: 0, lng: 0, weight: 0 };
  for (let i = 2; i < ring.length; ++i) {
    const [a, b] = [ring[i - 1], ring[i]];
    const weight =
      (a.lng - origin.lng) * (b.lat - origin.lat) - (b.lng - origin.lng) * (a.lat - origin.lat);
    sum.lat += (weight * (origin.lat + a.lat + b.lat)) / 3;
    sum.lng += (weight * (origin.lng + a.lng + b.lng)) / 3;
    sum.weight += weight;
  }
  return sum.weight === 0 ? origin : L.latLng(sum.lat / sum.weight, sum.lng / sum.weight);
}
