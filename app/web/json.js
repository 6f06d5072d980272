// Plain data: strict reading, compact writing, and access by a path such as `fit.data[0].at`.

const LINE_WIDTH = 60;
// Parts that mean nothing when empty. An empty `study` does mean something.
const OPTIONAL_PARTS = ["mesh", "options", "output", "boundary", "columns"];

export const isObject = (value) =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Refuses what `JSON.parse` would silently change: a repeated key, or a number beyond range. */
export function parseJson(text) {
  const value = JSON.parse(text, (key, item) => {
    if (typeof item === "number" && !Number.isFinite(item)) {
      throw new Error(`"${key}" is beyond 1.8e308; give a finite number`);
    }
    return item;
  });
  const keysByDepth = [];
  for (const [token, quoted, colon] of text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g)) {
    if (token === "{") keysByDepth.push(new Set());
    if (token === "}") keysByDepth.pop();
    if (!colon) continue;
    const [keys, key] = [keysByDepth.at(-1), JSON.parse(quoted)];
    if (keys.has(key)) throw new Error(`${quoted} is given twice; remove the duplicate`);
    keys.add(key);
  }
  return value;
}

/** Short parts and lists of numbers stay on one line. `literal` writes a scalar or a key. */
export function writeData(value, { step = "  ", literal = JSON.stringify } = {}) {
  const write = (item, indent) => {
    if (typeof item !== "object" || item === null) return literal(item);
    const isList = Array.isArray(item);
    const [open, close] = isList ? "[]" : "{}";
    const parts = Object.entries(item).map(
      ([key, each]) => (isList ? "" : `${literal(key)}: `) + write(each, indent + step),
    );
    const line = open + parts.join(", ") + close;
    if (!step || line.length <= LINE_WIDTH || (isList && item.every(Number.isFinite))) return line;
    return `${open}\n${parts.map((part) => indent + step + part).join(",\n")}\n${indent}${close}`;
  };
  return write(value, "");
}

/** Equal for equal data, in whatever order the keys were set. */
export const fingerprint = (value) =>
  JSON.stringify(value, (_, item) =>
    isObject(item)
      ? Object.fromEntries(Object.keys(item).sort().map((key) => [key, item[key]]))
      : item,
  );

const keysOf = (path) => path.match(/[^.[\]]+/g).map((key) => (/^\d+$/.test(key) ? +key : key));

/** Null counts as not given, as it does in a spec. */
export const valueAt = (root, path) =>
  keysOf(path).reduce((part, key) => (typeof part === "object" ? part?.[key] : undefined), root) ??
  undefined;

/** Setting `undefined` removes the field. */
export function setAt(root, path, value) {
  const set = (part, [key, ...rest]) => {
    if (rest.length) {
      const isList = typeof rest[0] === "number";
      if (!(isList ? Array.isArray : isObject)(part[key])) part[key] = isList ? [] : {};
      set(part[key], rest);
      if (OPTIONAL_PARTS.includes(key) && !Object.keys(part[key]).length) delete part[key];
    } else if (value === undefined) delete part[key];
    else part[key] = value;
  };
  set(root, keysOf(path));
}
