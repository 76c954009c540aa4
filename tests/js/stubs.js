// Stand-ins for the browser and the server.
import { Buffer } from "node:buffer";
import { setImmediate } from "node:timers/promises";

export const ROOT = new URL("../../", import.meta.url).href;

// Lets every promise that can settle do so.
export async function settled() {
  for (let turn = 0; turn < 5; turn++) await setImmediate();
}

// A row or a table, as pages/_kit/figures.py packs it.
export function packed(values) {
  const flat = values.flat();
  const bytes = Buffer.alloc(8 * flat.length);
  flat.forEach((value, i) => bytes.writeDoubleLE(value, 8 * i));
  const shape = Array.isArray(values[0]) ? { shape: `${values.length},${values[0].length}` } : {};
  return { dtype: "f8", bdata: bytes.toString("base64"), ...shape };
}

export function stubStorage(items = {}) {
  globalThis.localStorage = {
    getItem: (key) => items[key] ?? null,
    setItem: (key, value) => (items[key] = value),
  };
}

// Returns the requests so far, each of which waits until the test answers it; and `tick`, which moves time on.
export function stubServer({ mock }) {
  const requests = [];
  let now = 0;
  mock.timers.enable({ apis: ["setTimeout"] });
  mock.method(performance, "now", () => now);
  mock.method(globalThis, "fetch", (url, { body, signal }) => new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    const respond = (response) => (resolve(response), settled());
    requests.push({
      url: String(url), body: JSON.parse(body), signal, respond,
      answer: (reply, status = 200) => respond(Response.json(reply, { status })),
      drop: () => (reject(new TypeError("fetch failed")), settled()),
    });
  }));
  function tick(ms) {
    now += ms;
    mock.timers.tick(ms);
    return settled();
  }
  return { requests, tick };
}
