// Paints the main picture's figure on a canvas, many times faster than Plotly draws it.
// It knows only what picture.js uses: lines, filled outlines, listed ticks, titles and labels.
import { FONT } from "./style.js";

function write(pen, text, x, y, { size, color }, align, baseline) {
  Object.assign(pen, { font: `${size}px ${FONT}`, fillStyle: color, textAlign: align, textBaseline: baseline });
  pen.fillText(text, x, y);
}

function stroke(pen, color, width, dash) {
  const unit = Math.max(width, 3);
  pen.setLineDash({ dash: [3 * unit, 3 * unit], dot: [unit, unit] }[dash] ?? []);
  Object.assign(pen, { strokeStyle: color, lineWidth: width, lineJoin: "bevel" });
  pen.stroke();
}

function scale({ range: [low, high] }, from, to) {
  const factor = (to - from) / (high - low);
  return (value) => from + (value - low) * factor;
}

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

function drawTrace(pen, trace, x, y) {
  pen.beginPath();
  for (let i = 0, lifted = true; i < trace.x.length; i++) {
    const gap = Number.isNaN(trace.y[i]);
    if (!gap) lifted ? pen.moveTo(x(trace.x[i]), y(trace.y[i])) : pen.lineTo(x(trace.x[i]), y(trace.y[i]));
    lifted = gap;
  }
  if (trace.fill) {
    pen.fillStyle = trace.fillcolor;
    pen.fill();
  }
  if (trace.line.width) stroke(pen, trace.line.color, trace.line.width, trace.line.dash);
}

export function sketch(canvas, { data, layout }) {
  const { width, height } = layout;
  const [columns, lines] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== columns || canvas.height !== lines) Object.assign(canvas, { width: columns, height: lines });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.fillStyle = layout.paper_bgcolor;
  pen.fillRect(0, 0, width + 1, height + 1);
  for (const name of Object.keys(layout).filter((key) => key.startsWith("xaxis"))) {
    const n = name.slice("xaxis".length);
    const [across, up] = [layout[name], layout[`yaxis${n}`]];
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
