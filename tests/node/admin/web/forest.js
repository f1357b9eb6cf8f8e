/** @file Real nodes on loopback, and a scripted foreign guide, for the page to look at. */

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import https from "node:https";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { promisify } from "node:util";

/** Would add an element and fetch from another host, were it ever read as markup. */
export const HOSTILE = `<img id="owned" src="//evil.example/x" onerror='alert(1)'>`;

const PATIENCE_MS = 60_000;
const BIN = path.resolve(process.env.WAYMARK_BIN ?? "build/bin");

/**
 * @param {string} what
 * @param {() => Promise<unknown>} holds
 */
export async function until(what, holds) {
  const deadline = Date.now() + PATIENCE_MS;
  while (!(await holds().catch(() => false))) {
    if (Date.now() > deadline) {
      throw new Error(`waited in vain until ${what}`);
    }
    await pause(100);
  }
}

/** @param {net.Server} server */
async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return /** @type {net.AddressInfo} */ (server.address()).port;
}

/** @param {number} count */
async function freePorts(count) {
  const servers = Array.from({ length: count }, () => net.createServer());
  const ports = await Promise.all(servers.map(listen));
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** @typedef {[west: number, south: number, east: number, north: number]} Box */

/** @param {Box} box */
const ringOf = ([west, south, east, north]) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];

/**
 * @param {string} name
 * @param {Box} box
 * @param {Box[]} holes
 */
export const county = (name, box, ...holes) => ({
  type: "Feature",
  properties: { NAME: name, ID: box.join("_") },
  geometry: { type: "Polygon", coordinates: [box, ...holes].map(ringOf) },
});

/** @param {string} text */
const escaped = (text) => text.replace(/[<>&"]/g, (letter) => `&#${letter.charCodeAt(0)};`);

/**
 * An unsigned region, as a foreign guide would pass it on.
 * @param {string} source
 * @param {Box} box
 * @param {number} daysLeft
 */
export function region(source, box, daysLeft) {
  const inDays = (/** @type {number} */ days) => new Date(Date.now() + days * 864e5).toISOString();
  const positions = ringOf(box).map(([lon, lat]) => `<pos>${lat} ${lon}</pos>`);
  return `<mapping xmlns="urn:ietf:params:xml:ns:lost1" source="${source}" sourceId="sos"
      lastUpdated="${inDays(daysLeft - 30)}" expires="${inDays(daysLeft)}">
    <service>urn:service:sos</service>
    <serviceBoundary profile="geodetic-2d">
      <Polygon xmlns="http://www.opengis.net/gml" srsName="urn:ogc:def:crs:EPSG::4326">
        <exterior><LinearRing>${positions.join("")}</LinearRing></exterior>
      </Polygon>
    </serviceBoundary>
  </mapping>`;
}

/** @type {(name: string, relation: string, port: number) => string} */
export const peer = (name, relation, port) => `
[[peer]]
name = "${name}.lost.example"
relation = "${relation}"
urls = ["https://127.0.0.1:${port}/"]
`;

export class Forest {
  folder = fs.mkdtempSync(path.join(os.tmpdir(), "waymark-browser-"));
  /** @type {Record<string, {https: number, admin: number}>} */
  ports = {};
  /** @type {Map<string, import("node:child_process").ChildProcess>} */
  #processes = new Map();
  /** @type {https.Server[]} */
  #servers = [];

  /** Gives each of these a certificate and ports. @param {string[]} names */
  async prepare(names) {
    await this.waymark("cert", "ca");
    const ports = await freePorts(2 * names.length);
    for (const [index, name] of names.entries()) {
      await this.waymark("cert", "node", `${name}.lost.example`, "--host", "127.0.0.1");
      this.ports[name] = { https: ports[2 * index], admin: ports[2 * index + 1] };
    }
  }

  /** @param {string[]} words */
  waymark(...words) {
    return promisify(execFile)(path.join(BIN, "waymark"), words, { cwd: this.folder });
  }

  /** @param {string} file */
  read(file) {
    return fs.readFileSync(path.join(this.folder, file), "utf8");
  }

  /** @param {string} name */
  url(name, host = "127.0.0.1") {
    return `http://${host}:${this.ports[name].admin}/`;
  }

  /** @type {(name: string, route: string) => Promise<any>} */
  async api(name, route) {
    return (await fetch(`${this.url(name)}api/v1/${route}`)).json();
  }

  /**
   * @param {string} name
   * @param {string} role
   * @param {string[]} tables More of its configuration.
   */
  async start(name, role, ...tables) {
    const settings = `
      name = "${name}.lost.example"
      role = "${role}"
      data_dir = "${name}"
      threads = 1
      listen.https = "127.0.0.1:${this.ports[name].https}"
      listen.admin = "127.0.0.1:${this.ports[name].admin}"
      tls.certificate = "${name}.lost.example.pem"
      tls.key = "${name}.lost.example.key"
      tls.ca = "ca.pem"
      dns.servers = []
      sync.interval_seconds = 2
      log.level = "error"
      ${tables.join("")}`;
    fs.writeFileSync(path.join(this.folder, `${name}.toml`), settings);
    const node = spawn(path.join(BIN, "waymarkd"), ["--config", `${name}.toml`], {
      cwd: this.folder,
      stdio: ["ignore", "ignore", "inherit"],
    });
    this.#processes.set(name, node);
    await until(`${name} is ready`, async () => (await fetch(`${this.url(name)}readyz`)).ok);
  }

  /** @param {string} name */
  async stop(name) {
    const node = this.#processes.get(name);
    this.#processes.delete(name);
    if (node?.kill("SIGKILL")) {
      await once(node, "exit");
    }
  }

  /**
   * @param {string} name
   * @param {string} service
   * @param {object[]} features
   */
  async import(name, service, features) {
    const file = `${HOSTILE.replaceAll("/", "")}.geojson`;
    const collection = JSON.stringify({ type: "FeatureCollection", features });
    fs.writeFileSync(path.join(this.folder, file), collection);
    await this.waymark(
      ...["--config", `${name}.toml`, "import", file, "--dataset", service, "--name", "{NAME}"],
      ...["--service", `urn:service:${service}`, "--uri", `sip:{ID}@${service}.example`],
      ...["--number", "911", "--civic", `country=US,A1=${name},A2={NAME}`],
    );
  }

  /**
   * @param {string} name
   * @param {string} dataset
   * @param {object[]} features
   * @param {string[]} flags Of `waymark import`.
   */
  async importWith(name, dataset, features, ...flags) {
    const file = `${name}-${dataset}.geojson`;
    const collection = JSON.stringify({ type: "FeatureCollection", features });
    fs.writeFileSync(path.join(this.folder, file), collection);
    await this.waymark("--config", `${name}.toml`, "import", file, "--dataset", dataset, ...flags);
  }

  /**
   * Runs a server that answers each pull with these records, or refuses all with this message.
   * @param {string} name
   * @param {{records: string[]} | {refusal: string}} script
   */
  async impersonate(name, script) {
    const identity = {
      cert: this.read(`${name}.lost.example.pem`),
      key: this.read(`${name}.lost.example.key`),
    };
    /** @param {string} request */
    const replyTo = (request) => {
      if ("refusal" in script) {
        return `<errors xmlns="urn:ietf:params:xml:ns:lost1" source="${name}.lost.example">
          <forbidden xml:lang="en" message="${escaped(script.refusal)}"/></errors>`;
      }
      const sync = `xmlns="urn:ietf:params:xml:ns:lostsync1"`;
      return request.includes("getMappingsRequest")
        ? `<getMappingsResponse ${sync}>${script.records.join("")}</getMappingsResponse>`
        : `<pushMappingsResponse ${sync}/>`;
    };
    const server = https.createServer(identity, (request, response) => {
      let body = "";
      request.on("data", (chunk) => (body += chunk));
      request.on("end", () => response.end(replyTo(body)));
    });
    this.#servers.push(server);
    await once(server.listen(this.ports[name].https, "127.0.0.1"), "listening");
  }

  async close() {
    await Promise.all([...this.#processes.keys()].map((name) => this.stop(name)));
    this.#servers.forEach((server) => server.close().closeAllConnections());
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}
