/** @file Requests to the admin API. */
/** @import { BoardReplies } from "./board-types.js" */
/** @import { Replies } from "./types.js" */

import { storedToken } from "./token.js";

const DEFAULT_TIMEOUT_MS = 30_000;

export class ApiError extends Error {
  /**
   * @param {number} status The HTTP status, or 0 if there was no reply.
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {unknown} error */
export const isUnauthorised = (error) => error instanceof ApiError && error.status === 401;

/** @param {unknown} error */
export const causeOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * @template {keyof (Replies & BoardReplies) & string} Route
 * @param {Route} route
 * @param {Record<string, string | number | boolean>} [parameters]
 * @param {{method?: string, body?: object, timeoutMs?: number, token?: string | null}} [options]
 *   Without `token`, the stored one is sent.
 * @returns {Promise<(Replies & BoardReplies)[Route]>}
 */
export async function request(route, parameters = {}, options = {}) {
  const query = Object.entries(parameters)
    .map(([key, value]) => `${key}=${encodeURIComponent(value)}`)
    .join("&");
  const { token = storedToken() } = options;
  // A relative address, so that the page works below any path of a proxy.
  const response = await fetch(`api/v1/${route}${query && "?"}${query}`, {
    method: options.method,
    body: JSON.stringify(options.body),
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(options.timeoutMs ?? DEFAULT_TIMEOUT_MS),
  }).catch(() => {
    throw new ApiError(0, "the node does not answer");
  });
  const body = await response.json().catch(() => null);
  if (!response.ok || body === null) {
    const cause = body?.error ?? `the reply cannot be read (HTTP ${response.status})`;
    throw new ApiError(response.status, cause);
  }
  return body;
}

/** Keeps a slow reply from overwriting that of a later request. */
export class Turns {
  #latest = 0;

  /** @returns {() => boolean} Whether this turn is still the latest. */
  take() {
    const turn = ++this.#latest;
    return () => turn === this.#latest;
  }
}
