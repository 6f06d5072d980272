// What the server says of the spec's fields, so that a new choice appears by itself.

import parts from "../spec-schema.js";

export const fieldOf = (part, key) => parts[part][key];

/** The words that a field takes, or each of its entries; undefined if it takes others. */
export function wordsOf(part, key) {
  const within = (schema) => schema.enum ?? [schema.items, ...(schema.anyOf ?? [])].filter(Boolean).map(within).find(Boolean);
  return within(fieldOf(part, key));
}
