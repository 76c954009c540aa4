// Steps through a lesson. Each step first asks; then it moves the slider and explains.
import { split } from "./address.js";
import { ROOT } from "./api.js";
import { $, $$, action, dataOf, find, on, onAction, onKey, setText } from "./dom.js";
import { address, edit, load, setOptions, state } from "./session.js";
/** @import { Wish } from "./page.js" */
/** @import { StepScript, Texts } from "./server.js" */

const steps = () => $$("#lesson .step");
/** @type {(index: number) => StepScript} */
const script = (index) => JSON.parse(dataOf(steps()[index], "script"));
/** @type {(options: Texts) => number} */
const indexIn = ({ step }) => stepIndex(step, steps().length);
/** @type {(index: number, current: Texts) => Wish} */
const scenarioOf = (index, current) => stepScenario(script(index).query, index, current);
let explained = false;

// An address counts steps from 1, and may hold anything.
/** @type {(step: string | undefined, count: number) => number} */
export const stepIndex = (step, count) => Math.min(Math.max(parseInt(step ?? "", 10) || 1, 1), count) - 1;

// A step sets everything but how the lesson is being shown.
/** @type {(query: Texts, index: number, current: Texts) => Wish} */
export function stepScenario(query, index, current) {
  const { model, settings, options } = split(Object.entries(query));
  const kept = Object.entries(current).filter(([key]) => /^(lesson|embed|present)/.test(key));
  return { model, settings, options: { ...Object.fromEntries(kept), ...options, step: String(index + 1) } };
}

/** @type {(script: StepScript, settings: Texts) => boolean} */
export const isDone = ({ move, to }, settings) => settings[move] === to || Number(settings[move]) === Number(to);

// A short link to a lesson starts its step. A full one holds what the reader did since.
/** @type {(asked: Wish) => Wish} */
export function lessonStart(asked) {
  return find("#lesson") && !asked.settings.format ? scenarioOf(indexIn(asked.options), asked.options) : asked;
}

function show() {
  const [index, all] = [indexIn(state.options), steps()];
  all.forEach((step, i) => (step.className = `step${i !== index ? "" : explained ? " current explained" : " current"}`));
  setText($("#lesson-place"), `${index + 1} of ${all.length}`);
  setText(action("next"), !explained ? "Show me" : index + 1 < all.length ? "Next" : "Finish");
  action("back").disabled = index === 0;
  for (const row of $$("[data-key]")) {
    row.classList.toggle("asked", row.dataset.key === script(index).move);
    if (row.dataset.key === script(index).move && !explained) row.closest("details")?.setAttribute("open", "");
  }
}

function explain() {
  explained = true;
  setOptions({ hide: "" });
}

/** @type {(index: number) => void} */
function go(index) {
  if (index >= 0 && index < steps().length) load({ ...scenarioOf(index, state.options), reveal: true });
}

/** @type {(finish: boolean) => void} */
function next(finish) {
  const index = indexIn(state.options);
  if (!explained) {
    edit({ [script(index).move]: script(index).to });
    explain();
  } else if (index + 1 < steps().length) go(index + 1);
  else if (finish) location.href = new URL("lessons", ROOT).href;
}

export function startLesson() {
  on("options", ({ loaded }) => {
    if (loaded) explained = false;
    show();
  });
  on("settings", ({ fresh }) => fresh && find(".asked")?.scrollIntoView({ block: "nearest", container: "nearest" }));
  on("frame", () => {
    if (isDone(script(indexIn(state.options)), state.settings) && !explained && !state.dragging) explain();
  });
  const back = () => go(indexIn(state.options) - (explained ? 0 : 1));
  onAction("next", () => next(true));
  onAction("back", () => go(indexIn(state.options) - 1));
  onKey(["ArrowRight", "PageDown"], () => next(false));
  onKey(["ArrowLeft", "PageUp"], back);
  onAction("leave", () => {
    const { lesson, step, hide, ...options } = state.options;
    location.href = address(options);
    if (location.hash) location.reload();
  });
}
