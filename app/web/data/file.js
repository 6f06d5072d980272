// A data file as `{ csv }` or `{ workbook }`, by the rules of `as_entry` in the solver.

import { base64 } from "../base/bytes.js";

// Far beyond any request that a server takes, and short of what would freeze the page.
const MOST_BYTES = 64 * 2 ** 20;
const WORKBOOKS = [
  [0x50, 0x4b, 0x03, 0x04],
  [0xd0, 0xcf, 0x11, 0xe0],
];

export async function readDataFile(file) {
  if (file.size > MOST_BYTES) throw new Error("it is over 64 MiB; keep only the rows to be fitted");
  const bytes = new Uint8Array(await file.arrayBuffer());
  if (WORKBOOKS.some((mark) => startsWith(bytes, mark))) return { workbook: base64(bytes) };
  const text = decode(bytes).replace(/^\ufeff+|[\x1a\0]+$/g, "").replace(/\r\n?/g, "\n");
  if (text.includes("\0")) throw new Error("it is not text, or is cut short; save it as CSV");
  if (!text.trim()) throw new Error("it is empty");
  return { csv: text };
}

const startsWith = (bytes, mark) => mark.every((byte, n) => bytes[n] === byte);

function decode(bytes) {
  const [first, second, third, fourth] = bytes;
  try {
    if (first === 0 && second === 0) return decodeUtf32(bytes, false);
    if (third === 0 && fourth === 0) return decodeUtf32(bytes, true);
    let encoding = "utf-8";
    if (startsWith(bytes, [0xff, 0xfe]) || second === 0) encoding = "utf-16le";
    if (startsWith(bytes, [0xfe, 0xff]) || first === 0) encoding = "utf-16be";
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    // Numbers are the same in every code page, so a wrong guess can only garble a name.
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

function decodeUtf32(bytes, isLittleEndian) {
  const view = new DataView(bytes.buffer);
  const letter = (_, n) => String.fromCodePoint(view.getUint32(4 * n, isLittleEndian));
  return Array.from({ length: Math.ceil(bytes.length / 4) }, letter).join("");
}
