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
function boxOf(ring) {
  const box = { west: Infinity, south: Infinity, east: -Infinity, north: -Infinity };
  for (const position of ring) {
    box.west = Math.min(box.west, position[0]);
    box.east = Math.max(box.east, position[0]);
    box.south = Math.min(box.south, position[1]);
    box.north = Math.max(box.north, position[1]);
  }
  return box;
}

/** One for each part. @param {Geometry} geometry */
export const boxesOf = (geometry) => partsOf(geometry).map(([exterior]) => boxOf(exterior));

/** @type {(position: {lat: number, lon: number}) => Geometry} */
export const pointAt = ({ lat, lon }) => ({ type: "Point", coordinates: [lon, lat] });

/** Brings a longitude into -180 to 180. @param {number} lon */
export const wrap = (lon) => lon - 360 * Math.floor((lon + 180) / 360);

/** The world, cut open where there is no coverage: the Aleutians then lie beside Alaska. */
export class Sheet {
  /** The longitude of the left edge. */
  #west = -180;

  /** @param {Geometry[]} geometries The cut goes through the widest gap between these. */
  constructor(geometries) {
    const spans = geometries.flatMap(boxesOf).sort((a, b) => a.west - b.west);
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
      const { west, east } = boxOf(rings[0]);
      const shift = this.#shift((west + east) / 2);
      return rings.map((ring) => ring.map(([lon, lat]) => L.latLng(lat, lon + shift)));
    });
  }

  /** @param {Geometry[]} geometries Gives invalid bounds for none. */
  bounds(geometries) {
    const corners = geometries.flatMap(boxesOf).flatMap(({ west, south, east, north }) => {
      const shift = this.#shift((west + east) / 2);
      return [L.latLng(south, west + shift), L.latLng(north, east + shift)];
    });
    return L.latLngBounds(corners);
  }

  /**
   * @param {Geometry} geometry
   * @param {L.PolylineOptions & L.CircleMarkerOptions} style
   */
  path(geometry, style) {
    const parts = this.parts(geometry);
    return geometry.type === "Point"
      ? L.circleMarker(parts[0][0][0], { radius: 4, ...style, fillOpacity: 0.9 })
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

/**
 * Where a label fits: the middle of a wide stretch of the polygon that is in view.
 * @param {L.Polygon} polygon
 * @param {L.LatLngBounds} view
 * @returns {{at: L.LatLng, width: number} | null} The width is in degrees.
 */
export function roomIn(polygon, view) {
  const parts = /** @type {L.LatLng[][][]} */ (polygon.getLatLngs());
  const [rings] = [...parts]
    .filter(([exterior]) => parts.length === 1 || view.intersects(L.latLngBounds(exterior)))
    .sort((a, b) => b[0].length - a[0].length);
  if (!rings) {
    return null;
  }
  const box = L.latLngBounds(rings[0]);
  const south = Math.max(box.getSouth(), view.getSouth());
  const north = Math.min(box.getNorth(), view.getNorth());
  let best = null;
  for (const share of south <= north ? [0.5, 0.35, 0.65, 0.2, 0.8] : []) {
    const lat = south + (north - south) * share;
    const crossings = rings.flatMap((ring) => crossingsOf(ring, lat)).sort((a, b) => a - b);
    for (let i = 1; i < crossings.length; i += 2) {
      const west = Math.max(crossings[i - 1], view.getWest());
      const width = Math.min(crossings[i], view.getEast()) - west;
      // The middle is given up only for much more room.
      if (width > (best?.width ?? 0) * 1.4) {
        best = { at: L.latLng(lat, west + width / 2), width };
      }
    }
  }
  return best;
}

/** @type {(ring: L.LatLng[], lat: number) => number[]} */
function crossingsOf(ring, lat) {
  const longitudes = [];
  for (let i = 0; i < ring.length; ++i) {
    const a = ring[i];
    const b = ring[(i + 1) % ring.length];
    if (a.lat > lat !== b.lat > lat) {
      longitudes.push(a.lng + ((lat - a.lat) / (b.lat - a.lat)) * (b.lng - a.lng));
    }
  }
  return longitudes;
}
