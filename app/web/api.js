// Requests to the server, and the one kind of error that they raise.

import { askForKey, currentKey } from "./key.js";

const RETRY_MILLISECONDS = 1000;
const NO_ANSWER = "The server does not answer.";

export class ApiError extends Error {
  /** `status` is 0 if nothing answered. `faults` are those of a refused spec. */
  constructor(status, message, faults = []) {
    super(message);
    this.status = status;
    this.faults = faults;
  }

  get isOutage() {
    return [0, 502, 503, 504].includes(this.status);
  }
}

/** The reply as `json` or as a `blob`. Once `signal` is aborted, no reply is ever returned. */
export async function request(path, { as = "json", ...options } = {}) {
  for (;;) {
    const key = currentKey();
    const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
    try {
      return await requestOnce(path, as, { ...options, headers });
    } catch (error) {
      if (error.status !== 401) throw error;
      await askForKey(key);
    } finally {
      options.signal?.throwIfAborted();
    }
  }
}

/** The same, but it waits for the end of an outage. */
export async function patiently(path, options) {
  for (;;) {
    try {
      return await request(path, options);
    } catch (error) {
      if (!error.isOutage) throw error;
      await pause(RETRY_MILLISECONDS);
    }
  }
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** A function that gives a fresh signal and aborts the one before, so only the latest call wins. */
export function latestOnly() {
  let controller = null;
  return () => {
    controller?.abort();
    controller = new AbortController();
    return controller.signal;
  };
}

async function requestOnce(path, as, options) {
  let response;
  try {
    response = await fetch(path, { cache: "no-store", ...options });
    if (response.ok) return response.status === 204 ? null : await response[as]();
  } catch {
    throw new ApiError(0, NO_ANSWER);
  }
  // A proxy's own failures are not JSON.
  const problem = await response.json().catch(() => ({}));
  const detail = problem.detail ?? `The request failed with HTTP status ${response.status}.`;
  throw new ApiError(response.status, detail, problem.errors);
}
