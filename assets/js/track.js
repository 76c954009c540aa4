// A slider under a pointer. The browser's own slider jumps to a finger the moment that it lands, even
// one that only means to scroll. So on a touch screen, the track around it decides what was meant.
import { el, emit } from "./dom.js";
import { showPicture } from "./phone.js";
import { drag } from "./session.js";

const SLOP = 8; // pixels that a finger may stray before it has a direction
/** @type {{ key: string, range: HTMLInputElement } | null} */
let inHand = null;

/** @type {(dx: number, dy: number) => "tap" | "slide" | "scroll"} */
export function gesture(dx, dy) {
  if (Math.hypot(dx, dy) < SLOP) return "tap";
  return Math.abs(dx) > 1.5 * Math.abs(dy) ? "slide" : "scroll";
}

function letGo() {
  const held = inHand;
  inHand = null;
  if (held) {
    emit("released", held);
    showPicture();
  }
  drag(false);
}

/** @type {(key: string, range: HTMLInputElement) => HTMLElement} */
export function track(key, range) {
  /** @type {{ x: number, y: number, meant: ReturnType<typeof gesture> } | null} */
  let touch = null;

  function take() {
    inHand = { key, range };
    drag(true);
  }

  /** @type {(x: number) => void} */
  function moveTo(x) {
    const { left, width } = range.getBoundingClientRect();
    const thumb = 0.95 * parseFloat(getComputedStyle(document.documentElement).fontSize);
    const [before, low, high] = [range.value, Number(range.min), Number(range.max)];
    range.value = String(low + ((x - left - thumb / 2) / (width - thumb)) * (high - low));
    if (range.value !== before) range.dispatchEvent(new Event("input"));
  }

  /** @type {HTMLElement} */
  const node = el("div", {
    class: "track",
    onpointerdown: ({ target, pointerId, pointerType, button, clientX: x, clientY: y }) => {
      touch = null;
      if (range.disabled || button) return;
      if (target === range) return take();
      touch = { x, y, meant: pointerType === "mouse" ? "slide" : "tap" };
      if (touch.meant !== "slide") return;
      node.setPointerCapture(pointerId);
      take();
      moveTo(x);
    },
    onpointermove: ({ clientX: x, clientY: y }) => {
      if (touch?.meant === "tap") {
        touch.meant = gesture(x - touch.x, y - touch.y);
        if (touch.meant === "slide") {
          take();
          showPicture();
        }
      }
      if (touch?.meant === "slide" && inHand?.range === range) moveTo(x);
    },
    onpointercancel: () => (touch = null),
    // A browser sends no click for the touch that stops a scroll.
    onclick: () => {
      if (touch?.meant !== "tap") return;
      take();
      moveTo(touch.x);
      touch = null;
      letGo();
    },
  }, range);
  return node;
}

export function startTracks() {
  for (const end of ["pointerup", "pointercancel", "blur"]) addEventListener(end, letGo);
}
