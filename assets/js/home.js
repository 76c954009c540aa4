// The home page's pictures: real runs, painted by the code that paints the live page.
import { demand } from "./api.js";
import { Ranges } from "./axes.js";
import { $$, dataOf, el, on } from "./dom.js";
import { compose } from "./picture.js";
import { sketch } from "./sketch.js";
import { statesOf } from "./stage.js";
import { dress, look } from "./style.js";

/** @type {(host: HTMLElement) => Promise<void>} */
async function thumbnail(host) {
  const model = dataOf(host, "model");
  const settings = Object.fromEntries(new URLSearchParams(host.dataset.query));
  const [spec, frame] = await Promise.all([demand("model", { model, route: model }), demand("frame", { model, settings, options: { steady: "1" } })]);
  if (!("picture" in frame)) throw new Error("The run is too large.");
  const canvas = host.appendChild(el("canvas"));
  const paint = () => {
    const size = { width: host.clientWidth, height: host.clientHeight, zoom: look().zoom };
    sketch(canvas, dress(compose(frame, { ...size, states: statesOf(spec), ranges: new Ranges(), parts: "paths", overlay: true })));
  };
  host.setAttribute("aria-label", `Sample paths. ${frame.verdict.headline}.`);
  new ResizeObserver(paint).observe(host);
  on("style", paint);
}

export function startThumbnails() {
  for (const host of $$(".thumbnail")) thumbnail(host).catch((error) => host.append(`No picture. ${error.message}`));
}
