// A frame's numbers → the main picture, as a Plotly figure with every range and tick spelt out.
import { ticks, writtenPower } from "./axes.js";
import { row } from "./binary.js";
import { pathTraces, rangeOf, sideTraces } from "./plots.js";
/** @import { Annotation, Axis, Composition, Drawing, Ticks, Trace } from "./page.js" */
/** @import { Compartment, Frame, Row, Span } from "./server.js" */

const LETTER = 7.1; // pixels, at 12 px in the widest of the usual fonts
/** @type {Record<string, string>} */
const LOOKALIKES = { "<": "‹", ">": "›", "&": "＆" };
/** @type {Ticks} */
const NO_TICKS = { tickvals: [], ticktext: [] };

/** @type {(text: string) => string} */
const plain = (text) => text.replace(/[<>&]/g, (c) => LOOKALIKES[c]);
/** @type {(state: Compartment) => string} */
const titled = ({ label, meaning }) => (meaning ? `${label}, ${plain(meaning.slice(0, 32))}` : label);
/** @type {(rows: number, width: number) => number} */
export const columnsFor = (rows, width) => (rows > 4 && width > 700 ? 2 : 1);

// The first pair of a left and a right label that fits in so many letters, or else the whole words of the last that do.
/** @type {(letters: number, ...choices: string[][]) => string[]} */
export function fitting(letters, ...choices) {
  const found = choices.find(([left, right = ""]) => left.length + (right && right.length + 2 || 0) <= letters);
  const [last] = choices[choices.length - 1];
  return found ?? [last.slice(0, Math.floor(letters)).replace(/ ?\S*$/, "")];
}

/** @type {(range: Span, domain: Span, anchor: string, marks: Ticks, more?: Partial<Axis>) => Axis} */
const axis = (range, domain, anchor, marks, more) => ({
  range: [...range], domain, anchor, title: { text: "" }, fixedrange: false, automargin: false, type: "linear", ...marks, ...more,
});
/** @type {(marks: Ticks) => Ticks} */
const unlabelled = ({ tickvals }) => ({ tickvals, ticktext: tickvals.map(() => "") });

/** @type {(group: Row[], states: Composition["states"]) => string[][]} */
function titles(group, states) {
  const [{ log, slope, state }] = group;
  const short = group.map((shown) => states[shown.state].label).join(", ");
  const [long, scale] = [group.length > 1 ? short : titled(states[state]), log ? ", log scale" : ""];
  const line = group.length > 1 || !slope ? "" : slope.name;
  return [[long + scale, line && `black line: ${line}`], [short + scale, line], [short, line], [short]];
}

/** @type {(group: Row[], until: number) => string[][]} */
function captions(group, until) {
  const same = group.every(({ caption }) => caption === group[0].caption);
  const caption = plain(same ? group[0].caption : "histograms, and their laws");
  const remark = group.length > 1 || until < 1 ? "" : group[0].remark;
  const brief = caption.replace(/ (solution|density|law)$|,.*/, "");
  const tiny = brief.replace("Fokker–Planck", "solved").replace("quasi-stationary", "survivors").replace("point mass ", "");
  return [[caption, remark], [brief, remark.replace(/,.*/, "")], [caption], [brief], [tiny]];
}

/** @type {(frame: Frame, given: Composition) => Drawing} */
export function compose(frame, given) {
  const ends = [frame.picture, frame.pinned].map((picture) => (picture ? row(picture.times).at(-1) ?? 0 : 0));
  const options = { until: 1, end: Math.max(...ends), ...given };
  const { width, height, zoom, parts, legend, zoomed, overlay } = options;
  const groups = overlay ? [frame.picture.rows] : frame.picture.rows.map((shown) => [shown]);
  const columns = columnsFor(groups.length, width);
  const lines = Math.ceil(groups.length / columns);
  const [above, below, head] = [(legend ? 30 : 0) * zoom, 36 * zoom, 21 * zoom];
  const [w, h] = [width / columns, (height - above - below) / lines];
  /** @type {Drawing["layout"]} */
  const layout = {
    width, height, margin: { l: 0, r: 0, t: 0, b: 0, autoexpand: false }, annotations: [], hovermode: "x",
    showlegend: Boolean(legend), legend: { orientation: "h", x: 0.04, y: 1, yanchor: "top" },
  };
  const scales = groups.map((group, i) => {
    const range = zoomed?.y[i] ?? rangeOf(frame, group, options);
    return { range, marks: ticks(range, Math.max((h - head) / (36 * zoom), 2.2), group[0].log) };
  });
  const margin = (Math.max(5, ...scales.flatMap(({ marks }) => marks.ticktext.map((text) => text.length))) * LETTER + 8) * zoom;
  const time = zoomed?.x ?? [0, options.end];

  const data = groups.flatMap((group, i) => {
    const [left, place, { range, marks }] = [Math.floor(i / lines) * w, i % lines, scales[i]];
    const [top, bottom] = [above + place * h + head, above + (place + 1) * h];
    const [x0, x3] = [left + margin, left + w - (parts === "paths" ? 14 : 6) * zoom];
    const x2 = parts === "paths" ? x3 : parts === "panels" ? x0 : x3 - Math.min(0.3 * (x3 - x0), 330 * zoom);
    const x1 = parts === "paths" ? x3 : x2 - 14 * zoom;
    const [last, domain] = [place === lines - 1 || i === groups.length - 1, /** @type {Span} */ ([1 - bottom / height, 1 - top / height])];
    /** @type {(choices: string[][], from: number, to: number, size: number) => void} */
    const label = (choices, from, to, size) => fitting(((to - from) * 12) / (LETTER * zoom * size), ...choices).forEach((text, k) => {
      /** @type {Annotation} */
      const note = {
        text, x: (k ? to : from) / width, y: domain[1], xref: "paper", yref: "paper", xanchor: k ? "right" : "left",
        yanchor: "bottom", showarrow: false, font: { size: k ? 12 : size, color: k && size === 12 ? "@muted" : "@ink" },
      };
      if (text) layout.annotations.push(note);
    });
    /** @type {(traces: Trace[], n: number | string) => Trace[]} */
    const placed = (traces, n) => traces.map((trace) => ({ ...trace, xaxis: `x${n}`, yaxis: `y${n}` }));
    const [a, b] = parts ? [i ? i + 1 : "", i ? i + 1 : ""] : [i ? 2 * i + 1 : "", 2 * i + 2];
    /** @type {Trace[]} */
    const traces = [];
    if (parts !== "panels") {
      const times = ticks(time, Math.max((x1 - x0) / (64 * zoom), 2.5));
      layout[`xaxis${a}`] = axis(time, [x0 / width, x1 / width], `y${a}`, last ? times : unlabelled(times), { title: { text: last ? "time t" : "" } });
      layout[`yaxis${a}`] = axis(range, domain, `x${a}`, marks);
      traces.push(...placed(pathTraces(frame, group, range, [(time[1] - time[0]) / (x1 - x0), (range[1] - range[0]) / (bottom - top)], options), a));
      label(titles(group, options.states), x0, x1, 13);
    }
    if (parts !== "paths") {
      layout[`xaxis${b}`] = axis([0, 1], [x2 / width, x3 / width], `y${b}`, NO_TICKS, { fixedrange: true, title: { text: last ? "density" : "" } });
      layout[`yaxis${b}`] = axis(range, domain, `x${b}`, parts ? marks : unlabelled(marks), { fixedrange: true });
      traces.push(...placed(sideTraces(frame, group, options), b));
      const choices = captions(group, options.until);
      label(parts ? choices.map(([text, ...more]) => [`${titles(group, options.states)[3][0]}: ${text}`, ...more]) : choices, x2, x3, 12);
    }
    return traces;
  });
  return { data, layout };
}

// Adds the text for hovering, which only Plotly needs.
/** @type {(trace: Trace) => Trace} */
export function hoverable({ meta, ...trace }) {
  if (!meta) return trace;
  if (!meta.log) return { ...trace, hovertemplate: `${meta.name} %{y:.4~g}<extra></extra>` };
  return { ...trace, text: Array.from(trace.y, writtenPower), hovertemplate: `${meta.name} %{text}<extra></extra>` };
}
