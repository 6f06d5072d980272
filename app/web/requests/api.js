// Requests to the server, and the one kind of error that they raise.

import { withValue } from "../base/json.js";
import { change, state } from "../state/state.js";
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

  /** Whether the same request will succeed later: the server is away, or its queue is full. */
  get isPassing() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

/** What `read` makes of the response. Once `signal` is aborted, no reply is ever returned. */
export async function request(path, { read = (response) => response.json(), ...options } = {}) {
  for (;;) {
    const key = currentKey();
    const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
    try {
      return await requestOnce(path, read, { ...options, headers });
    } catch (error) {
      if (error.status !== 401) throw error;
      await askForKey(key);
    } finally {
      options.signal?.throwIfAborted();
    }
  }
}

/**
 * The same, but it waits for the end of an outage. Meanwhile `state.waits[waiter]` says why, so that
 * no such message can outlive its cause.
 */
export async function patiently(path, { waiter, ...options } = {}) {
  const tell = (reason) => {
    if (waiter && state.waits[waiter] !== reason) change({ waits: withValue(state.waits, [waiter], reason) });
  };
  try {
    for (;;) {
      try {
        return await request(path, options);
      } catch (error) {
        if (!error.isPassing) throw error;
        tell(`${error.message} This goes on by itself.`);
        await pause(RETRY_MILLISECONDS, options.signal);
      }
    }
  } finally {
    tell(undefined);
  }
}

export const post = (path, data, options) => patiently(path, { method: "POST", body: JSON.stringify(data), ...options });

/** Rethrows what is no failure of a request: an abort, or a bug. */
export function failureOf(error) {
  if (!(error instanceof ApiError)) throw error;
  return error;
}

/** Throws as soon as `signal` is aborted. */
export function pause(milliseconds, signal) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = () => reject(signal.reason);
    signal?.addEventListener("abort", abort);
    setTimeout(() => resolve(signal?.removeEventListener("abort", abort)), milliseconds);
  });
}

async function requestOnce(path, read, options) {
  let response;
  try {
    response = await fetch(path, { cache: "no-store", ...options });
    if (response.ok) return response.status === 204 ? null : await read(response);
  } catch {
    throw new ApiError(0, NO_ANSWER);
  }
  // A proxy's own failures are not JSON.
  const problem = await response.json().catch(() => ({}));
  const detail = problem.detail ?? `The request failed with HTTP status ${response.status}.`;
  throw new ApiError(response.status, detail, problem.errors);
}
