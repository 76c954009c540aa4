// A frame's numbers → the main picture, as a Plotly figure with every range and tick spelt out.
import { extent, ticks } from "./axes.js";
import { row, rows } from "./binary.js";
/** @import { Annotation, Axis, Composition, Dash, Drawing, Floats, Plot, PlotAxis, Trace, TraceExtras } from "./page.js" */
/** @import { Compartment, Frame, HistogramPanel, Panel, RatePanel, Span } from "./server.js" */

/** @typedef {Composition & { until: number }} Options */

/** @type {(x: Trace["x"], y: Trace["y"], color: string, width: number, more?: TraceExtras & { dash?: Dash }) => Trace} */
const line = (x, y, color, width, { dash = "solid", ...more } = {}) => ({
  type: "scatter", mode: "lines", x, y, line: { color, width, dash, simplify: false },
  hoverinfo: "skip", showlegend: false, ...more,
});

/** @type {(times: Floats, lines: Floats[], count: number, color: string) => Trace} */
function bundle(times, lines, count, color) {
  const x = new Float64Array(lines.length * (count + 1)).fill(NaN);
  const y = x.slice();
  lines.forEach((values, i) => {
    x.set(times.subarray(0, count), i * (count + 1));
    y.set(values.subarray(0, count), i * (count + 1));
  });
  return line(x, y, color, 1);
}

// On a log scale, a lower edge that is not positive lies below the whole axis.
/** @type {(times: Floats, low: Floats, high: Floats, count: number, bottom: number, color: string, more?: TraceExtras) => Trace} */
function band(times, low, high, count, bottom, color, more) {
  /** @type {number[][]} */
  const [x, y] = [[], []];
  for (let start = 0, end = 0; start < count; start = ++end) {
    while (end < count && !Number.isNaN(high[end])) end++;
    for (let i = start; i < end; i++) x.push(times[i]), y.push(high[i]);
    for (let i = end - 1; i >= start; i--) x.push(times[i]), y.push(Number.isNaN(low[i]) ? bottom : low[i]);
    if (end > start) x.push(NaN), y.push(NaN);
  }
  return line(new Float64Array(x), new Float64Array(y), color, 0, { fill: "toself", fillcolor: color, ...more });
}

/** @type {(edges: Floats, heights: Floats) => [x: Floats, y: Floats]} */
function outline(edges, heights) {
  const x = Float64Array.from({ length: 2 * edges.length }, (_, i) => edges[i >> 1]);
  return [x, x.map((_, i) => heights[(i - 1) >> 1] ?? 0)];
}

/** @type {Record<string, string>} */
const LOOKALIKES = { "<": "‹", ">": "›", "&": "＆" };
/** @type {(values: Floats) => number} */
const last = (values) => values[values.length - 1];
/** @type {(times: Floats, time: number) => number} */
const upTo = (times, time) => times.findLastIndex((t) => t <= time * (1 + 1e-6)) + 1;
/** @type {(text: string) => string} */
const plain = (text) => text.replace(/[<>&]/g, (c) => LOOKALIKES[c]);
/** @type {(state: Compartment) => string} */
const titled = ({ label, meaning }) => (meaning ? `${label}, ${plain(meaning.slice(0, 32))}` : label);

/** @type {(frame: Frame, options: Options) => Plot} */
function pathsPanel({ picture, pinned }, { states, ranges, until, zoomed }) {
  const times = row(picture.times);
  const arrays = [...picture.series, ...(pinned?.series ?? [])]
    .flatMap((series) => [...rows(series.paths), ...rows(series.spread), row(series.noiseless)]);
  const [least, most] = extent(arrays);
  const y = ranges.fit("paths", [picture.log ? least : Math.min(least, 0), most]);
  const end = Math.max(last(times), pinned ? last(row(pinned.times)) : 0);
  const count = upTo(times, until * end);
  const value = picture.log ? "10<sup>%{y:.3~f}</sup>" : "%{y:.4~g}";
  /** @type {(name: string) => TraceExtras} */
  const named = (name) => ({ name, showlegend: true, hoverinfo: "all", hovertemplate: `${name} ${value}<extra></extra>` });
  /** @type {Trace[][]} */
  const [bands, paths, lines] = [[], [], []];
  const pinnedTimes = pinned ? row(pinned.times) : times;
  for (const series of pinned?.series ?? []) {
    const { label, colour } = states[series.state];
    const [n, [low, median, high]] = [upTo(pinnedTimes, until * end), rows(series.spread)];
    bands.push(band(pinnedTimes, low, high, n, y[0], "@muted/0.16"));
    paths.push(bundle(pinnedTimes, rows(series.paths), n, "@muted/0.45"));
    lines.push(line(pinnedTimes.subarray(0, n), median.subarray(0, n), colour, 2.5, { dash: "dot", ...named(`${label} pinned`) }));
  }
  for (const series of picture.series) {
    const [{ colour, label }, [low, median, high]] = [states[series.state], rows(series.spread)];
    const [t, first] = [times.subarray(0, count), series === picture.series[0]];
    bands.push(band(times, low, high, count, y[0], `${colour}/0.16`, { name: "5–95%", showlegend: first }));
    paths.push(bundle(times, rows(series.paths), count, `${colour}/0.38`));
    lines.push(line(t, median.subarray(0, count), colour, 3, named(`${label} median`)));
    lines.push(line(t, row(series.noiseless).subarray(0, count), "@ink", 1.5,
      { dash: "dash", ...named(`${label} without noise`), name: "without noise", showlegend: first }));
  }
  const shown = picture.series.map(({ state }) => states[state]);
  const title = shown.length === 1 ? titled(shown[0]) : shown.map(({ label }) => label).join(", ");
  return {
    traces: [...bands, ...paths, ...lines],
    x: { range: zoomed?.x ?? [0, end], title: "time t", free: true },
    y: { range: zoomed?.y ?? y, title: title + (picture.log ? " (log scale)" : ""), log: picture.log, free: true },
  };
}

/** @type {(panel: HistogramPanel, until: number) => Floats} */
function heightsAt(panel, until) {
  if (until >= 1 || !panel.filling) return row(panel.heights);
  const slices = rows(panel.filling);
  const place = until * slices.length;
  const [before, after] = [slices[Math.floor(place) - 1], slices[Math.floor(place)]];
  return after.map((height, i) => (before?.[i] ?? 0) * (1 - (place % 1)) + height * (place % 1));
}

/** @type {(panel: HistogramPanel, other: Panel | undefined, log: boolean, options: Options) => Plot} */
function histogramPanel(panel, other, log, { states, ranges, until }) {
  const state = states[panel.state];
  const pinned = other?.kind === "histogram" ? [other] : [];
  const both = [panel, ...pinned];
  const x = ranges.fit(`x ${panel.state}`, extent([...both.map((p) => row(p.edges)), [panel.point ?? NaN]]), 0.04);
  const curve = panel.curve ? rows(panel.curve) : [[], []];
  const tallest = extent(both.map((p) => row(p.heights)))[1];
  // A density may be unbounded at 0, so its peak has only so much say.
  const top = Math.max(tallest, Math.min(extent([curve[1], [0]])[1], 1.5 * tallest));
  const y = ranges.fit(`y ${panel.state}`, [0, top], 0.1);
  const traces = [
    ...pinned.map((p) => line(...outline(row(p.edges), row(p.heights)), "@muted", 1.5, { fill: "toself", fillcolor: "@muted/0.16" })),
    line(...outline(row(panel.edges), heightsAt(panel, until)), state.colour, 1, { fill: "toself", fillcolor: `${state.colour}/0.4` }),
  ];
  /** @type {TraceExtras & { dash: Dash }} */
  const law = { name: panel.method, hoverinfo: "x+y", dash: panel.approximate ? "dot" : "solid" };
  if (panel.band) {
    const [low, high] = rows(panel.band);
    traces.push(band(Float64Array.from(curve[0]), low, high, low.length, 0, "@ink/0.18"));
  }
  if (panel.curve) traces.push(line(curve[0], curve[1], "@ink", 2, law));
  if (panel.point !== undefined) traces.push(line([panel.point, panel.point], y, "@ink", 2));
  const remark = [panel.distance && `distance ${panel.distance}`, panel.outside].filter(Boolean).join(", ");
  return {
    traces, caption: panel.method, remark: until < 1 ? "" : remark,
    x: { range: x, title: titled(state), log }, y: { range: y, title: log ? "per decade" : "density" },
  };
}

/** @type {(panel: RatePanel, other: Panel | undefined, end: number, options: Options) => Plot} */
function ratePanel(panel, other, end, { states, ranges, until }) {
  const [times, { colour }, [low, median, high]] = [row(panel.times), states[panel.state], rows(panel.spread)];
  const pinned = other?.kind === "rate" ? [[row(other.times), rows(other.spread)[1]]] : [];
  const y = ranges.fit("rate", extent([low, high, ...rows(panel.paths), ...pinned.map((p) => p[1]), [0, panel.exponent]]));
  const count = upTo(times, until * end);
  const traces = [
    band(times, low, high, count, y[0], `${colour}/0.16`),
    bundle(times, rows(panel.paths), count, `${colour}/0.33`),
    ...pinned.map(([t, values]) => line(t, values, "@muted", 2.5, { dash: "dot" })),
    line(times.subarray(0, count), median.subarray(0, count), colour, 2.5, { hoverinfo: "x+y" }),
    line([0, end], [panel.exponent, panel.exponent], "@ink", 2),
  ];
  return {
    traces, caption: panel.method, remark: panel.remark,
    x: { range: [0, end], title: "time t" }, y: { range: y, title: panel.title },
  };
}

/** @type {(panel: Panel, frame: Frame, options: Options) => Plot} */
function sidePanel(panel, frame, options) {
  const other = frame.pinned?.panels.find(({ state }) => state === panel.state);
  if (panel.kind === "rate") return ratePanel(panel, other, last(row(frame.picture.times)), options);
  if (panel.kind === "histogram") return histogramPanel(panel, other, frame.picture.log, options);
  /** @type {(title: string) => PlotAxis} */
  const blank = (title) => ({ range: [0, 1], title, bare: true });
  return { traces: [line([], [], "@ink", 1)], caption: panel.method, x: blank(titled(options.states[panel.state])), y: blank("density") };
}

/** @type {(width: number) => boolean} */
export const isNarrow = (width) => width < 620;
/** @type {(count: number) => number} */
export const columnsFor = (count) => (count > 3 ? 2 : 1);

// Boxes [left, top, width, height]: the paths, and a grid for the other panels beside or below them.
/** @type {(width: number, height: number, count: number, withPaths: boolean) => number[][]} */
function boxes(width, height, count, withPaths) {
  const narrow = isNarrow(width);
  const columns = !withPaths ? Math.min(count, 3) : narrow ? 1 : columnsFor(count);
  const lines = Math.ceil(count / columns);
  const share = !withPaths ? 0 : !count ? 1 : narrow ? 1.7 / (1.7 + lines) : columns > 1 ? 0.48 : 0.63;
  const [left, top] = narrow ? [0, share * height] : [share * width, 0];
  const [w, h] = [(width - left) / columns, (height - top) / lines];
  const grid = Array.from({ length: count }, (_, i) => [left + (i % columns) * w, top + Math.floor(i / columns) * h, w, h]);
  return withPaths ? [narrow ? [0, 0, width, top] : [0, 0, left, height], ...grid] : grid;
}

/** @type {(wanted: PlotAxis, domain: Span, anchor: string, count: number) => Axis} */
function axis({ range, title, log, free, bare }, domain, anchor, count) {
  return {
    range: [...range], domain, anchor, title: { text: title }, fixedrange: !free, automargin: false,
    type: "linear", ...(bare ? { tickvals: [], ticktext: [] } : ticks(range, Math.max(count, 2.5), log)),
  };
}

/** @type {(frame: Frame, given: Composition) => Drawing} */
export function compose(frame, given) {
  const options = { until: 1, ...given };
  const { width, height, zoom, parts, legend } = options;
  const sides = parts === "paths" ? [] : frame.picture.panels.map((panel) => sidePanel(panel, frame, options));
  const panels = parts === "panels" ? sides : [pathsPanel(frame, options), ...sides];
  const above = legend ? 34 * zoom : 0;
  /** @type {Drawing["layout"]} */
  const layout = {
    width, height, margin: { l: 0, r: 0, t: 0, b: 0, autoexpand: false }, annotations: [], hovermode: "x",
    showlegend: Boolean(legend), legend: { orientation: "h", x: 0.04, y: 1, yanchor: "top" },
  };
  const data = boxes(width, height - above, sides.length, parts !== "panels").flatMap(([left, top, w, h], i) => {
    const [panel, n] = [panels[i], i ? i + 1 : ""];
    const [x0, x1] = [left + 64 * zoom, left + w - 14 * zoom];
    const [y0, y1] = [above + top + (sides.length ? 20 : 8) * zoom, above + top + h - 40 * zoom];
    layout[`xaxis${n}`] = axis(panel.x, [x0 / width, x1 / width], `y${n}`, (x1 - x0) / (52 * zoom));
    layout[`yaxis${n}`] = axis(panel.y, [1 - y1 / height, 1 - y0 / height], `x${n}`, (y1 - y0) / (40 * zoom));
    /** @type {(text: string | undefined, x: number, xanchor: Annotation["xanchor"], color: string) => void} */
    const label = (text, x, xanchor, color) => text && layout.annotations.push({
      text, x: x / width, y: 1 - y0 / height, xref: "paper", yref: "paper", xanchor, yanchor: "bottom",
      showarrow: false, font: { size: 12, color },
    });
    const tight = `${panel.caption ?? ""}${panel.remark ?? ""}`.length * 7 * zoom > x1 - x0;
    label(panel.caption, tight ? left + 18 * zoom : x0, "left", "@ink");
    label(tight ? panel.remark?.replace(/distance |line: /, "") : panel.remark, x1, "right", "@muted");
    return panel.traces.map((trace) => ({ ...trace, xaxis: `x${n}`, yaxis: `y${n}` }));
  });
  return { data, layout };
}
