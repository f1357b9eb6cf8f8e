/** @file The form that asks the node to explain a call. */
/** @import { Explained } from "./types.js" */

import { causeOf, request, Turns } from "./api.js";
import { byId, notice } from "./dom.js";
import { describeExplanation } from "./explanation.js";

const NUMBER = String.raw`([-+]?\d+(?:\.\d*)?)°?`;
const POSITION = new RegExp(String.raw`^\s*${NUMBER}(?:\s*[,;]\s*|\s+)${NUMBER}\s*$`);

export class Question {
  #byPoint = byId("by-point", HTMLInputElement);
  #position = byId("position", HTMLInputElement);
  #radius = byId("radius", HTMLInputElement);
  #service = byId("service", HTMLInputElement);
  #address = byId("address-fields", HTMLFieldSetElement);
  #result = byId("explanation");
  #turns = new Turns();
  #wasAsked = false;
  #answered;

  /** @param {(explained: Explained | null) => void} answered */
  constructor(answered) {
    this.#answered = answered;
    byId("country", HTMLInputElement).value = navigator.language.match(/-([A-Z]{2})\b/)?.[1] ?? "";
    byId("question").addEventListener("change", () => this.#showFields());
    byId("question").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#ask({ wasTyped: true });
    });
    this.#showFields();
  }

  /** @type {(lat: number, lon: number) => void} */
  askAt(lat, lon) {
    this.#byPoint.checked = true;
    this.#position.value = `${lat.toFixed(6)}, ${lon.toFixed(6)}`;
    this.#showFields();
    this.#ask();
  }

  /** Asks the last question again, for this service. @param {string} urn */
  setService(urn) {
    this.#service.value = urn;
    if (this.#wasAsked) {
      this.#ask();
    }
  }

  #showFields() {
    const point = byId("point-fields", HTMLFieldSetElement);
    point.hidden = point.disabled = !this.#byPoint.checked;
    this.#address.hidden = this.#address.disabled = this.#byPoint.checked;
  }

  /** @returns {Record<string, string | number>} */
  #location() {
    if (this.#byPoint.checked) {
      const match = this.#position.value.replaceAll("−", "-").match(POSITION);
      if (!match) {
        throw new Error("give latitude and longitude in degrees, such as 38.41, -79.58");
      }
      return { lat: Number(match[1]), lon: Number(match[2]), radius: Number(this.#radius.value) };
    }
    const elements = [...this.#address.querySelectorAll("input")]
      .map(({ name, value }) => ({ name, value: value.trim() }))
      .filter(({ value }) => value)
      .map(({ name, value }) => (name ? `${name}=${value.replace(/[\\,]/g, "\\$&")}` : value));
    return { civic: elements.join(",") };
  }

  async #ask({ wasTyped = false } = {}) {
    const isLatest = this.#turns.take();
    this.#wasAsked = true;
    this.#result.ariaBusy = "true";
    try {
      const location = this.#location();
      const service = this.#service.value.trim();
      const explanation = await request("explain", { ...location, service });
      if (isLatest()) {
        this.#result.replaceChildren(...describeExplanation(explanation));
        this.#answered({ explanation, radius: Number(location.radius ?? 0), wasTyped });
      }
    } catch (error) {
      if (isLatest()) {
        this.#result.replaceChildren(notice("bad", `No explanation: ${causeOf(error)}.`));
        this.#answered(null);
      }
    }
    if (isLatest()) {
      this.#result.ariaBusy = "false";
    }
  }
}
