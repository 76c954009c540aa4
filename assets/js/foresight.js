// Fetches a step's answer before it is shown, so that the axes can hold both pictures and stay still.
import { request } from "./api.js";
import { state } from "./session.js";
import { holdAxes } from "./stage.js";
import { isOnTheWay, strayed } from "./step.js";
/** @import { Frame, StepScript, Texts } from "./server.js" */

/** @type {{ view: string, controller: AbortController, question?: Frame, answer?: Frame } | null} */
let ahead = null;
let held = false;

export const backToStep = () => (ahead?.answer ? strayed(ahead.answer.settings, state.settings) : {});

export function forget() {
  ahead?.controller.abort();
  if (held) holdAxes(false);
  [ahead, held] = [null, false];
}

// Call with each frame. `settings` are the step's own, and `from` is where its slider began.
/** @type {(script: StepScript, settings: Texts, from: string) => Promise<void>} */
export async function foresee(script, settings, from) {
  const { pin, scale, shown } = state.options;
  const view = JSON.stringify([pin, scale, shown, state.options["overlay-states"]]);
  if (ahead?.view !== view) {
    forget();
    /** @type {NonNullable<typeof ahead>} */
    const mine = (ahead = { view, controller: new AbortController() });
    const [question, answer] = await Promise.all([from, script.to].map((value) => {
      const ask = { model: state.model, settings: {}, edits: { ...settings, [script.move]: value }, options: { pin, scale, shown, steady: "1" } };
      return request("frame", ask, mine.controller).catch(() => null); // without it, the axes only move
    }));
    if (ahead !== mine || !question || !("picture" in question) || !answer || !("picture" in answer)) return;
    Object.assign(mine, { question, answer });
  }
  if (!ahead?.question || !ahead.answer || state.dragging) return;
  const wanted = script.hold && isOnTheWay(script, from, ahead.answer.settings, state.settings);
  if (wanted !== held) holdAxes(wanted, [ahead.question, ahead.answer]);
  held = wanted;
}
