// The value of a plain formula of the parameters, such as an instrument's scale.

const TOKENS = /(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[a-z_]\w*|\*\*|\S/gi;
const FUNCTIONS = new Map(
  Object.entries({ exp: Math.exp, log: Math.log, ln: Math.log, log10: Math.log10, sqrt: Math.sqrt, abs: Math.abs }),
);
const LONGEST = 1000;

export const ARITHMETIC = `numbers, parameters, + - * / ^ and ${[...FUNCTIONS.keys()].join(", ")}`;

/** NaN for all that is not written with `ARITHMETIC` alone, which is left to the server's parser. */
export function valueOf(given, parameters) {
  if (typeof given === "number") return given;
  if (typeof given !== "string" || given.length > LONGEST) return NaN;
  const names = new Map(Object.entries({ pi: Math.PI, e: Math.E, ...parameters }));
  const tokens = given.match(TOKENS) ?? [];
  const take = (...signs) => signs.includes(tokens[0]) && tokens.shift();

  function sum() {
    let value = product();
    for (let sign; (sign = take("+", "-")); ) value = sign === "+" ? value + product() : value - product();
    return value;
  }
  function product() {
    let value = signed();
    for (let sign; (sign = take("*", "/")); ) value = sign === "*" ? value * signed() : value / signed();
    return value;
  }
  function signed() {
    const sign = take("+", "-");
    if (sign) return sign === "-" ? -signed() : signed();
    const base = atom();
    if (!take("^", "**")) return base;
    const exponent = signed();
    // NaN to the power of 0 would be 1.
    return Number.isNaN(base) ? NaN : base ** exponent;
  }
  function bracketed() {
    const value = sum();
    return take(")") ? value : NaN;
  }
  function atom() {
    const text = tokens.shift();
    if (text === "(") return bracketed();
    if (FUNCTIONS.has(text) && take("(")) return FUNCTIONS.get(text)(bracketed());
    const value = /^[\d.]/.test(text) ? Number(text) : names.get(text);
    return typeof value === "number" ? value : NaN;
  }

  const value = sum();
  return tokens.length ? NaN : value;
}
