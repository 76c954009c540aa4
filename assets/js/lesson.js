// Steps through a lesson. Each step takes a guess; then the slider moves, and it explains.
import { split } from "./address.js";
import { ROOT } from "./api.js";
import { $, $$, action, closest, dataOf, find, on, onAction, onKey, setText } from "./dom.js";
import { backToStep, foresee, forget } from "./foresight.js";
import { addField, enterTyped, showGuess } from "./guess.js";
import { showPicture } from "./phone.js";
import { address, edit, isOn, load, setOptions, state } from "./session.js";
import { isDone, isNear, stepIndex, stepScenario } from "./step.js";
/** @import { Wish } from "./page.js" */
/** @import { StepScript, Texts } from "./server.js" */

const steps = () => $$("#lesson .step");
/** @type {(index: number) => StepScript} */
const script = (index) => JSON.parse(dataOf(steps()[index], "script"));
/** @type {(options: Texts) => number} */
const indexIn = ({ step }) => stepIndex(step, steps().length);
/** @type {(index: number, current: Texts) => Wish} */
const scenarioOf = (index, current) => stepScenario(script(index).query, index, current);
const current = () => script(indexIn(state.options));
/** @type {"asking" | "guessed" | "moving" | "explained"} */
let phase = "asking";
/** @type {number | null} */
let guess = null; // the number, or the place of the choice
/** @type {string | null} */
let from = null; // the value that the step's slider began with

// A short link to a lesson starts its step. A full one holds what the reader did since.
/** @type {(asked: Wish) => Wish} */
export function lessonStart(asked) {
  return find("#lesson") && !asked.settings.format ? scenarioOf(indexIn(asked.options), asked.options) : asked;
}

/** @type {(row: HTMLElement, script: StepScript) => void} */
function showRow(row, { move, to, search, question }) {
  const asked = row.dataset.key === move;
  row.classList.toggle("asked", asked);
  for (const input of $$("input, select", row)) input.toggleAttribute("disabled", asked && phase === "asking" && Boolean(question));
  if (asked && phase !== "explained") row.closest("details")?.setAttribute("open", "");
  const range = /** @type {HTMLInputElement | null} */ (find("[type=range]", row));
  const aim = range ? (Number(to) - Number(range.min)) / (Number(range.max) - Number(range.min)) : NaN;
  const aimed = asked && !search && phase === (question ? "guessed" : "asking") && aim >= 0 && aim <= 1;
  row.classList.toggle("aimed", aimed);
  if (aimed) row.style.setProperty("--aim", String(aim));
}

function show() {
  const [index, all, now] = [indexIn(state.options), steps(), current()];
  const waiting = phase === "asking" && Boolean(now.question);
  const stage = phase === "explained" ? phase : waiting ? "asking" : guess !== null ? "guessed" : "";
  all.forEach((step, i) => (step.className = i === index ? `step current ${stage}` : "step"));
  if (now.question) showGuess(all[index], now.question, guess, phase === "explained");
  setText($("#lesson-place"), `${index + 1} of ${all.length}`);
  // A room guesses by a show of hands, so a lecturer has nothing to skip.
  const skips = waiting && !isOn("present");
  setText(action("next"), skips ? "Skip" : phase !== "explained" ? "Show me" : index + 1 < all.length ? "Next" : "Finish");
  action("next").classList.toggle("primary", !skips);
  action("back").disabled = index === 0;
  for (const row of $$("[data-key]")) showRow(row, now);
}

const showControl = () => find(".asked")?.scrollIntoView({ block: "nearest", container: "nearest" });
// From a field or a button that has done its work, so that → steps on.
const passFocus = () => action("next").focus({ preventScroll: true });

/** @type {(value: number) => void} */
function commit(value) {
  if (phase !== "asking" && phase !== "guessed") return;
  [guess, phase] = [value, "guessed"];
  show();
  passFocus();
  showControl();
  showPicture();
}

function explain() {
  phase = "explained";
  if (closest(document.activeElement, ".step, .asked :is([type=text], select)")) passFocus();
  setOptions({ hide: "" });
  $(".side").scrollTop = 0;
  showPicture();
}

/** @type {(index: number) => void} */
function go(index) {
  if (index >= 0 && index < steps().length) load({ ...scenarioOf(index, state.options), reveal: true });
}

/** @type {(finish: boolean) => void} */
function next(finish) {
  const index = indexIn(state.options);
  if (phase === "explained") {
    if (index + 1 < steps().length) go(index + 1);
    else if (finish) location.href = new URL("lessons", ROOT).href;
  } else if (phase === "moving") explain(); // without waiting any longer for the picture
  else if (enterTyped(steps()[index])) {
    phase = "moving";
    edit({ ...backToStep(), [current().move]: current().to });
    show();
  }
}

function begin() {
  [phase, guess, from] = ["asking", null, null];
  forget();
  for (const step of steps()) find("form", step)?.reset();
  $(".side").scrollTop = 0;
}

function follow() {
  const [now, first] = [current(), from === null];
  from ??= state.settings[now.move];
  foresee(now, split(Object.entries(now.query)).settings, from);
  if (isDone(now, state.settings) && phase !== "explained" && !state.dragging) explain();
  if (!first) return;
  show();
  if (!state.options.view || isOn("hide")) requestAnimationFrame(showPicture);
  if (!now.question) showControl();
}

export function startLesson() {
  steps().forEach((step, index) => {
    const { question } = script(index);
    if (question && "unit" in question) addField(step, question.unit, commit);
  });
  on("options", ({ loaded }) => {
    if (loaded) begin();
    show();
  });
  on("frame", follow);
  on("released", ({ key, range }) => {
    setTimeout(() => range.blur()); // or → would nudge it
    const { move, to } = current();
    if (key !== move || phase === "explained") return;
    if (isNear(Number(range.value), Number(from), Number(to), [Number(range.min), Number(range.max)])) edit({ [move]: to });
  });
  onAction("choose", (target) => commit(Number(dataOf(target, "choice"))));
  [..."abcdef"].forEach((letter, i) => onKey([letter], () => find(`.current [data-choice="${i}"]`) && commit(i)));
  onAction("next", () => next(true));
  onAction("back", () => go(indexIn(state.options) - 1));
  onKey(["ArrowRight", "PageDown"], () => next(false));
  onKey(["ArrowLeft", "PageUp"], () => go(indexIn(state.options) - (phase === "explained" ? 0 : 1)));
  onAction("leave", () => {
    const { lesson, step, hide, ...options } = state.options;
    location.href = address(options);
    if (location.hash) location.reload();
  });
}
