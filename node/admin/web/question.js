/** @file Asks the node to explain a call from the location that the link names. */
/** @import { Explained } from "./types.js" */

import { causeOf, request, Turns } from "./api.js";
import { byId, notice } from "./dom.js";
import { describeExplanation } from "./explanation.js";
import { amend, linked } from "./link.js";
import { readPosition } from "./position.js";

export class Question {
  isBusy = false;
  /** @type {Explained | null} */
  explained = null;
  /** By their keys in the link. */
  #options = { radius: byId("radius", HTMLInputElement), for: byId("service", HTMLInputElement) };
  #result = byId("explanation");
  #turns = new Turns();
  #followed = "";
  #answered;

  /** @param {() => void} answered Called after a reply or a failure. */
  constructor(answered) {
    this.#answered = answered;
    for (const [key, input] of Object.entries(this.#options)) {
      input.addEventListener("change", () => amend({ [key]: input.value.trim() }));
    }
  }

  /** Makes the next `follow` ask again. */
  forget() {
    this.#followed = "";
  }

  /** @param {string} shown The service on the map. */
  follow(shown) {
    const [location, radius, service] = [linked("ask"), linked("radius"), linked("for")];
    const followed = JSON.stringify([location, radius, service, shown]);
    if (followed === this.#followed) {
      return;
    }
    this.#followed = followed;
    for (const [key, input] of Object.entries(this.#options)) {
      input.value = linked(key);
    }
    this.#options.for.placeholder = shown;
    byId("options", HTMLDetailsElement).open ||= radius !== "" || service !== "";
    if (location) {
      const position = readPosition(location);
      /** @type {Record<string, string | number>} */
      const asked = position ? { ...position, radius } : { civic: location };
      this.#ask({ ...asked, service: service || shown }, position ? Number(radius) : 0);
    } else {
      this.#turns.take();
      this.#show(null, []);
    }
  }

  /**
   * @param {Record<string, string | number>} question
   * @param {number} radius
   */
  async #ask(question, radius) {
    const isLatest = this.#turns.take();
    this.isBusy = true;
    this.#result.ariaBusy = "true";
    try {
      const explanation = await request("explain", question);
      if (isLatest()) {
        const isAddress = "civic" in question;
        this.#show({ explanation, radius, isAddress }, describeExplanation(explanation));
      }
    } catch (error) {
      if (isLatest()) {
        this.#show(null, [notice("bad", `No explanation: ${causeOf(error)}.`)]);
      }
    }
    if (isLatest()) {
      this.#answered();
    }
  }

  /** @type {(explained: Explained | null, content: HTMLElement[]) => void} */
  #show(explained, content) {
    this.explained = explained;
    this.isBusy = false;
    this.#result.ariaBusy = "false";
    this.#result.replaceChildren(...content);
  }
}
