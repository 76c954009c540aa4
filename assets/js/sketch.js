// Paints the main picture's figure on a canvas, many times faster than Plotly draws it.
// It knows only what picture.js uses: lines, filled outlines, listed ticks, titles and labels.
import { expected } from "./dom.js";
import { FONT } from "./style.js";
/** @import { Axis, Dash, DressedAxis, DressedDrawing, Font, Trace } from "./page.js" */

/** @typedef {CanvasRenderingContext2D} Pen */
/** @typedef {(value: number) => number} Scale From an axis's units to pixels. */

/** @type {(pen: Pen, text: string, x: number, y: number, font: Font, align: CanvasTextAlign, baseline: CanvasTextBaseline) => void} */
function write(pen, text, x, y, { size, color }, align, baseline) {
  Object.assign(pen, { font: `${size}px ${FONT}`, fillStyle: color, textAlign: align, textBaseline: baseline });
  pen.fillText(text, x, y);
}

/** @type {(pen: Pen, color: string, width: number, dash: Dash) => void} */
function stroke(pen, color, width, dash) {
  const unit = Math.max(width, 3);
  pen.setLineDash({ solid: [], dash: [3 * unit, 3 * unit], dot: [unit, unit] }[dash]);
  Object.assign(pen, { strokeStyle: color, lineWidth: width, lineJoin: "bevel" });
  pen.stroke();
}

/** @type {(axis: Axis, from: number, to: number) => Scale} */
function scale({ range: [low, high] }, from, to) {
  const factor = (to - from) / (high - low);
  return (value) => from + (value - low) * factor;
}

/** @type {(pen: Pen, across: DressedAxis, up: DressedAxis, x: Scale, y: Scale, box: number[]) => void} */
function drawAxes(pen, across, up, x, y, [left, top, right, bottom]) {
  pen.fillStyle = across.gridcolor;
  for (const value of across.tickvals) pen.fillRect(Math.round(x(value) - 0.5), top, 1, bottom - top);
  for (const value of up.tickvals) pen.fillRect(left, Math.round(y(value) - 0.5), right - left, 1);
  pen.fillStyle = across.linecolor;
  pen.fillRect(Math.round(left) - 1, top, 1, bottom - top + 1);
  pen.fillRect(left, Math.round(bottom), right - left, 1);
  const { size } = across.tickfont;
  across.tickvals.forEach((value, i) =>
    write(pen, across.ticktext[i], x(value), bottom + size + 2, across.tickfont, "center", "alphabetic"));
  let widest = 0;
  up.tickvals.forEach((value, i) => {
    write(pen, up.ticktext[i], left - 2, y(value) + 0.35 * size, up.tickfont, "right", "alphabetic");
    widest = Math.max(widest, pen.measureText(up.ticktext[i]).width);
  });
  const { font, standoff } = up.title;
  write(pen, across.title.text, (left + right) / 2, bottom + 1.25 * size + 2 + standoff + 0.7 * font.size, font, "center", "alphabetic");
  pen.save();
  pen.translate(Math.max(left - 2 - widest - standoff, font.size), (top + bottom) / 2);
  pen.rotate(-Math.PI / 2);
  write(pen, up.title.text, 0, 0, font, "center", "alphabetic");
  pen.restore();
}

/** @type {(pen: Pen, trace: Trace, x: Scale, y: Scale) => void} */
function drawTrace(pen, trace, x, y) {
  pen.beginPath();
  for (let i = 0, lifted = true; i < trace.x.length; i++) {
    const gap = Number.isNaN(trace.x[i] + trace.y[i]);
    if (!gap) lifted ? pen.moveTo(x(trace.x[i]), y(trace.y[i])) : pen.lineTo(x(trace.x[i]), y(trace.y[i]));
    lifted = gap;
  }
  if (trace.fillcolor) {
    pen.fillStyle = trace.fillcolor;
    pen.fill();
  }
  if (trace.line.width) stroke(pen, trace.line.color, trace.line.width, trace.line.dash);
}

/** @type {(canvas: HTMLCanvasElement, figure: DressedDrawing) => void} */
export function sketch(canvas, { data, layout }) {
  const { width, height } = layout;
  const [columns, lines] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== columns || canvas.height !== lines) Object.assign(canvas, { width: columns, height: lines });
  const pen = expected(canvas.getContext("2d", { alpha: false }), "canvas");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.fillStyle = layout.paper_bgcolor;
  pen.fillRect(0, 0, width + 1, height + 1);
  for (const name of Object.keys(layout).filter((key) => key.startsWith("xaxis"))) {
    const n = name.slice("xaxis".length);
    const [across, up] = [layout[`xaxis${n}`], layout[`yaxis${n}`]];
    const [left, right] = across.domain.map((share) => share * width);
    const [bottom, top] = up.domain.map((share) => (1 - share) * height);
    const [x, y] = [scale(across, left, right), scale(up, bottom, top)];
    drawAxes(pen, across, up, x, y, [left, top, right, bottom]);
    pen.save();
    pen.beginPath();
    pen.rect(Math.round(left), Math.round(top), Math.round(right - left), Math.round(bottom - top));
    pen.clip();
    for (const trace of data) if (trace.xaxis === `x${n}`) drawTrace(pen, trace, x, y);
    pen.restore();
  }
  for (const { text, x, y, xanchor, font } of layout.annotations) {
    const inset = xanchor === "left" ? 2 : -2;
    write(pen, text, x * width + inset, (1 - y) * height - 2 - 0.25 * font.size, font, xanchor, "alphabetic");
  }
}
