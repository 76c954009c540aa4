// Between previews, the laws follow the hand at their own pace.
/** @import { Extras, Frame, Row } from "./server.js" */

const CAPTION = "rough law, following…";

// What a full frame can lend to the previews that come after it.
/** @type {(frame: Frame) => Extras} */
export function extrasOf({ picture }) {
  const curves = picture.rows.flatMap(({ state, histogram }) => (histogram?.curve ? [[state, histogram.curve]] : []));
  return { curves: Object.fromEntries(curves) };
}

/** @type {(shown: Row, extras: Extras) => Row} */
function withCurve(shown, { curves }) {
  const curve = curves[shown.state];
  if (!curve || !shown.histogram || shown.histogram.curve || shown.slope) return shown;
  return { ...shown, caption: CAPTION, histogram: { ...shown.histogram, curve, rough: true } };
}

/** @type {(frame: Frame, extras: Extras | null) => Frame} */
export const followed = (frame, extras) =>
  (extras ? { ...frame, picture: { ...frame.picture, rows: frame.picture.rows.map((shown) => withCurve(shown, extras)) } } : frame);
