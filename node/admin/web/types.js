/** @file The parts of the admin API's replies that the page reads. See docs/openapi.yaml. */

/**
 * @typedef {object} Status
 * @property {string} name
 * @property {string} role
 * @property {boolean} replica
 * @property {string} version
 * @property {"ready" | "draining" | "catching-up" | "superseded"} state
 * @property {string} started
 * @property {number} uptime_seconds
 * @property {number} mappings
 * @property {number} regions
 * @property {number} addresses
 * @property {string | null} last_reload
 * @property {string[]} services
 * @property {{up: number, down: number, unknown: number}} peers
 * @property {number} queries
 * @property {number} generation
 * @property {string | null} certificate_expires
 * @property {Problem[]} problem_details
 */

/** @typedef {{kind: string, what: string, since: string, advice: string}} Problem */

/**
 * @typedef {object} Peer
 * @property {string} name
 * @property {"parent" | "child" | "guide" | "primary" | "replica"} relation
 * @property {string[]} urls
 * @property {"up" | "down" | "unknown"} state
 * @property {string | null} last_success
 * @property {string | null} last_error
 * @property {number} pending
 * @property {number} lag_seconds
 */

/**
 * @typedef {object} Source
 * @property {string} name
 * @property {string[]} services
 * @property {number} records
 * @property {number} withheld
 * @property {string | null} learned_from
 * @property {string} last_updated
 * @property {boolean} stale
 */

/**
 * @typedef {{name: string, carries_calls: boolean, state: "up" | "down",
 *   last_error: string | null}} Server
 * @typedef {{name: string, role: string, peers: Peer[], servers: Server[],
 *   sources: Source[], forest: import("./board-types.js").Forest}} Topology
 */

/** @typedef {GeoJSON.Point | GeoJSON.Polygon | GeoJSON.MultiPolygon} Geometry */

/**
 * @typedef {object} LostRecord
 * @property {string} source
 * @property {string} source_id
 * @property {string} service
 * @property {"mapping" | "region"} kind
 * @property {string | null} name
 * @property {string[]} uris
 * @property {string | null} number
 * @property {string[]} civic
 * @property {number | null} area_m2
 * @property {string} last_updated
 * @property {boolean} stale
 */

/** @typedef {{geometry: Geometry, properties: LostRecord}} Covered */
/** @typedef {{features: Covered[], civic_only: LostRecord[]}} Coverage */

/**
 * @typedef {{roads: {civic: string, line: number[][]}[] | null,
 *   points: {civic: string, position: number[]}[] | null}} Streets
 * @typedef {{url: string | null, attribution: string | null, max_zoom: number}} BaseMap
 * @typedef {{uri: string, to: string, since: string, until: string | null}} Diversion
 */

/**
 * @typedef {{record: LostRecord, exact: boolean, at: {lat: number, lon: number} | null}} Hit
 * @typedef {{records: Hit[], record_count: number, addresses: string[], address_count: number,
 *   trees: {unasked: string[], pending: string[], incomplete: string[]}}} Found
 */

/**
 * @typedef {{source: string, dataset: string | null, feature: string | null,
 *   name: string | null}} Party
 * @typedef {"gap" | "overlap" | "outside" | "address-outside" | "address-conflict"
 *   | "range-overlap" | "range-mismatch"} FindingKind
 */

/**
 * @typedef {object} Finding
 * @property {Geometry | null} geometry
 * @property {{kind: FindingKind, service: string | null, area_m2: number, civic: string | null,
 *   at: {lat: number, lon: number} | null, parties: Party[]}} properties
 */

/**
 * @typedef {{features: Finding[], current: boolean, incomplete: string[],
 *   incomplete_kinds: string[]}} Findings
 */

/**
 * @typedef {object} Answer
 * @property {string} outcome
 * @property {string | null} message
 * @property {string | null} target
 * @property {{name: string, message: string}[]} warnings
 * @property {{record: LostRecord, boundary: Geometry | null}[]} mappings
 * @property {string} xml
 */

/**
 * @typedef {{record: LostRecord, chosen: boolean, overlap_m2: number,
 *   civic_elements: number}} Candidate
 * @typedef {{server: string, url: string | null, start_ms: number, duration_ms: number,
 *   result: string}} Hop
 * @typedef {{outcome: string, services: string[], boundary: Geometry | null,
 *   civic: string[]}} ServiceList
 */

/**
 * What the address data says of each element, and the addresses that it suggests.
 * @typedef {{valid: string[], invalid: string[], unchecked: string[], complete: string | null,
 *   similar: string[], revalidate_after: string | null}} Validation
 */

/**
 * @typedef {object} Explanation
 * @property {{lat: number, lon: number} | null} located
 * @property {string} rule
 * @property {Candidate[]} candidates
 * @property {(LostRecord & {expires: string})[]} expired
 * @property {Hop[]} hops
 * @property {number} duration_ms
 * @property {Answer} answer
 * @property {ServiceList} service_list
 * @property {Validation | null} validation
 */

/**
 * An explanation, with the radius asked about in metres, and whether it was of an address.
 * @typedef {{explanation: Explanation, radius: number, isAddress: boolean}} Explained
 */

/**
 * What each route below /api/v1/ returns.
 * @typedef {object} Replies
 * @property {Status} status
 * @property {Topology} topology
 * @property {Coverage} coverage
 * @property {Findings} findings
 * @property {Streets} streets
 * @property {BaseMap} base-map
 * @property {Found} search
 * @property {{diversions: Diversion[]}} diversions
 * @property {Explanation} explain
 */

export {};
