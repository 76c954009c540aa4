// One step of a lesson: its scenario, and how far the reader has come in it.
import { split } from "./address.js";
/** @import { Wish } from "./page.js" */
/** @import { Span, StepScript, Texts } from "./server.js" */

const NEAR = 0.03; // of a slider's length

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

/** @type {(script: Pick<StepScript, "move" | "to">, settings: Texts) => boolean} */
export const isDone = ({ move, to }, settings) => settings[move] === to || Number(settings[move]) === Number(to);

// A drag is not exact. It counts if it ends near the target, and nearer to that than to where it began.
/** @type {(value: number, from: number, to: number, span: Span) => boolean} */
export const isNear = (value, from, to, [low, high]) =>
  Math.abs(value - to) <= NEAR * (high - low) * (1 + 1e-9) && Math.abs(value - to) < Math.abs(value - from) * (1 - 1e-9);

// The settings that differ from the answer's, with the answer's values. The reader may keep another seed.
/** @type {(answer: Texts, settings: Texts) => Texts} */
export const strayed = (answer, settings) =>
  Object.fromEntries(Object.entries(answer).filter(([key, value]) => key !== "seed" && settings[key] !== value));

// Whether the page is somewhere between a question and its answer.
/** @type {(script: Pick<StepScript, "move" | "to">, from: string, answer: Texts, settings: Texts) => boolean} */
export function isOnTheWay({ move, to }, from, answer, settings) {
  const beyond = (Number(settings[move]) - Number(from)) * (Number(settings[move]) - Number(to)) > 0;
  return !beyond && Object.keys(strayed(answer, settings)).every((key) => key === move);
}
