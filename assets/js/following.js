// Between previews, the laws and any simulated verdict follow the hand at their own pace.
/** @import { Extras, Frame, Row } from "./server.js" */

const CAPTION = "rough law, following…";

// What a full frame can lend to the previews that come after it.
/** @type {(frame: Frame) => Extras} */
export function extrasOf({ verdict, picture }) {
  const curves = picture.rows.flatMap(({ state, histogram }) => (histogram?.curve ? [[state, histogram.curve]] : []));
  return { verdict, rates: verdict.statistics, curves: Object.fromEntries(curves) };
}

/** @type {(shown: Row, extras: Extras) => Row} */
function withCurve(shown, { curves }) {
  const curve = curves[shown.state];
  if (!curve || !shown.histogram || shown.histogram.curve || shown.slope) return shown;
  return { ...shown, caption: CAPTION, histogram: { ...shown.histogram, curve, rough: true } };
}

// The preview's own verdict stands, unless it awaits a simulation that the extras have had.
/** @type {(frame: Frame, extras: Extras | null) => Frame} */
export function followed(frame, extras) {
  if (!extras) return frame;
  let { verdict } = frame;
  if (verdict.pending && [extras.verdict.outcome, "pending"].includes(verdict.outcome)) {
    const { outcome, bistable, headline, method } = extras.verdict;
    const own = new Map(verdict.statistics);
    const names = new Set([...own.keys(), ...extras.rates.map(([name]) => name)]);
    const older = new Map(extras.rates);
    /** @type {(name: string) => [string, string]} */
    const pair = (name) => [name, own.get(name) ?? (name.includes("measured") ? "…" : `≈ ${older.get(name)?.split(" ±")[0]}`)];
    const sentence = verdict.outcome === "pending" || bistable ? "The verdict follows the slider, a moment behind it." : verdict.sentence;
    verdict = { ...verdict, outcome, bistable, headline, method, sentence, statistics: [...names].map(pair) };
  }
  return { ...frame, verdict, picture: { ...frame.picture, rows: frame.picture.rows.map((shown) => withCurve(shown, extras)) } };
}
