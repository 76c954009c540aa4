// Bytes: the server's packed arrays, base64, and text inside a PNG file.
/** @import { Floats } from "./page.js" */
/** @import { Packed } from "./server.js" */

/** @type {WeakMap<Packed, Floats[]>} */
const decoded = new WeakMap();

/** @type {(binary: string) => Uint8Array<ArrayBuffer>} */
export function bytesOf(binary) {
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

// The rows of a packed array.
/** @type {(packed: Packed) => Floats[]} */
export function rows(packed) {
  let found = decoded.get(packed);
  if (found) return found;
  if ("changes" in packed) {
    found = packed.changes.map((changes, i) => {
      let steps = 0;
      return Float64Array.from(changes, (change) => (change === null ? NaN : packed.first[i] + (steps += change) * packed.step[i]));
    });
  } else {
    const flat = new (packed.dtype === "f8" ? Float64Array : Float32Array)(bytesOf(atob(packed.bdata)).buffer);
    const [count, size] = packed.shape?.split(",").map(Number) ?? [1, flat.length];
    found = Array.from({ length: count }, (_, i) => flat.subarray(i * size, (i + 1) * size));
  }
  decoded.set(packed, found);
  return found;
}

/** @type {(packed: Packed) => Floats} */
export const row = (packed) => rows(packed)[0];

/** @type {(blob: Blob) => Promise<string>} */
export async function base64(blob) {
  return btoa(Array.from(new Uint8Array(await blob.arrayBuffer()), (b) => String.fromCharCode(b)).join(""));
}

/** @type {(bytes: Uint8Array) => number} */
function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

// The parts of a PNG file with a comment added.
/** @type {(png: Uint8Array<ArrayBuffer>, text: string) => Uint8Array<ArrayBuffer>[]} */
export function withText(png, text) {
  const body = bytesOf(`tEXtComment\0${text}\n`);
  /** @type {(value: number) => Uint8Array<ArrayBuffer>} */
  const word = (value) => Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);
  const afterHeader = 33;
  return [png.subarray(0, afterHeader), word(body.length - 4), body, word(crc32(body)), png.subarray(afterHeader)];
}
