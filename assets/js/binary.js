// Bytes: the server's packed arrays, base64, and text inside a PNG file.
const decoded = new WeakMap();

// The rows of a packed array.
export function rows(packed) {
  if (!decoded.has(packed)) {
    const text = atob(packed.bdata);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const flat = new (packed.dtype === "f8" ? Float64Array : Float32Array)(bytes.buffer);
    const [count, size] = packed.shape?.split(",").map(Number) ?? [1, flat.length];
    decoded.set(packed, Array.from({ length: count }, (_, i) => flat.subarray(i * size, (i + 1) * size)));
  }
  return decoded.get(packed);
}

export const row = (packed) => rows(packed)[0];

export const bytesOf = (binary) => Uint8Array.from(binary, (c) => c.charCodeAt(0));

export async function base64(blob) {
  return btoa(Array.from(new Uint8Array(await blob.arrayBuffer()), (b) => String.fromCharCode(b)).join(""));
}

function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

// The parts of a PNG file with a comment added.
export function withText(png, text) {
  const body = bytesOf(`tEXtComment\0${text}\n`);
  const word = (value) => Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);
  const afterHeader = 33;
  return [png.subarray(0, afterHeader), word(body.length - 4), body, word(crc32(body)), png.subarray(afterHeader)];
}
