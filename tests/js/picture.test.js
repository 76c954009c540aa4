import assert from "node:assert/strict";
import { test } from "node:test";
import { Ranges } from "../../assets/js/axes.js";
import { compose } from "../../assets/js/picture.js";
import { packed } from "./stubs.js";

const I = { name: "I", label: "I", meaning: "infected", colour: "@c0" };
const HISTOGRAM = { kind: "histogram", state: "I", method: "exact", edges: packed([0, 1, 2]), heights: packed([0.25, 0.75]) };

function picture({ times = [0, 1, 2], low = [1, 1, 1], high = [3, 5, 10], panels = [HISTOGRAM], log = false } = {}) {
  const series = { state: "I", paths: packed([[2, 3, 4], [2, 1, 2]]), spread: packed([low, [2, 2, 3], high]), noiseless: packed([2, 2, 2]) };
  return { times: packed(times), series: [series], panels, log };
}

const drawn = (parts, options, pinned) => compose(
  { picture: picture(parts), pinned },
  { width: 1000, height: 500, zoom: 1, states: { I }, ranges: new Ranges(), ...options });
const points = ({ x, y }) => Array.from(x, (value, i) => (Number.isNaN(y[i]) ? "gap" : `${value},${y[i]}`)).join(" ");
const named = ({ data }, name) => data.find((trace) => trace.name === name);
const beside = ({ data }) => data.filter((trace) => trace.xaxis === "x2");
const rounded = (values) => values.map((value) => Number(value.toFixed(9)));

test("sample paths are one trace, with a gap after each", () => {
  assert.equal(points(drawn().data[1]), "0,2 1,3 2,4 gap 0,2 1,1 2,2 gap");
});

test("a band goes out along its top and back along its bottom", () => {
  assert.equal(points(named(drawn(), "5–95%")), "0,3 1,5 2,10 2,1 1,1 0,1 gap");
});

test("a band is cut where its top is missing, and reaches the axis where its bottom is", () => {
  const figure = drawn({ low: [1, NaN, NaN], high: [3, NaN, 10], log: true });
  assert.equal(points(named(figure, "5–95%")), `0,3 0,1 gap 2,10 2,${figure.layout.yaxis.range[0]} gap`);
});

test("a linear axis starts at zero, and a logarithmic one near the data", () => {
  assert.deepEqual(rounded(drawn().layout.yaxis.range), [0, 10.6]);
  const { yaxis } = drawn({ log: true }).layout;
  assert.deepEqual(rounded(yaxis.range), [0.46, 10.54]);
  assert.equal(yaxis.title.text, "I, infected (log scale)");
});

test("a zoom replaces the ranges of the paths alone", () => {
  const { layout } = drawn({}, { zoomed: { x: [1, 2], y: [3, 4] } });
  assert.deepEqual([layout.xaxis.range, layout.yaxis.range, layout.yaxis2], [[1, 2], [3, 4], drawn().layout.yaxis2]);
});

test("a histogram is outlined from the ground and back", () => {
  assert.equal(points(beside(drawn())[0]), "0,0 0,0.25 1,0.25 1,0.75 2,0.75 2,0");
});

test("an unbounded density does not flatten its histogram", () => {
  const curve = packed([[0, 1], [1e9, 0.5]]);
  const { range } = drawn({ panels: [{ ...HISTOGRAM, curve }] }).layout.yaxis2;
  assert.deepEqual(rounded(range), [0, 1.2375]); // 0.75 × 1.5, and a tenth more
});

test("playing draws the paths so far, on the axes of the whole run", () => {
  const figure = drawn({}, { until: 0.5 });
  assert.equal(points(named(figure, "I median")), "0,2 1,2");
  assert.deepEqual([figure.layout.xaxis, figure.layout.yaxis], [drawn().layout.xaxis, drawn().layout.yaxis]);
});

test("playing fills a histogram from nothing, evenly between slices", () => {
  const panels = [{ ...HISTOGRAM, filling: packed([[0.25, 0.25], [0.25, 0.75]]) }];
  const heights = (until) => [1, 3].map((i) => beside(drawn({ panels }, { until }))[0].y[i]);
  assert.deepEqual([0, 0.25, 0.75, 1].map(heights), [[0, 0], [0.125, 0.125], [0.25, 0.5], [0.25, 0.75]]);
});

test("the axes make room for a pinned scenario", () => {
  const figure = drawn({}, {}, picture({ times: [0, 4, 8], high: [3, 5, 100] }));
  assert.deepEqual([figure.layout.xaxis.range, figure.layout.yaxis.range], [[0, 8], [0, 106]]);
  assert.equal(points(named(figure, "I pinned")), "0,2 4,2 8,3");
});

test("a rate's panel has a level line at the exponent", () => {
  const { times, series: [{ paths, spread }] } = picture();
  const figure = drawn({ panels: [{ kind: "rate", state: "I", exponent: -10, times, paths, spread }] });
  assert.equal(points(beside(figure).at(-1)), "0,-10 2,-10");
  assert.deepEqual(rounded(figure.layout.yaxis2.range), [-11.2, 11.2]);
});

test("a typed meaning cannot become Plotly's markup", () => {
  const { layout } = drawn({}, { states: { I: { ...I, meaning: "<b>a&b</b>" } } });
  assert.equal(layout.yaxis.title.text, "I, ‹b›a＆b‹/b›");
});

test("panels lie beside the paths on a wide screen, and below them on a narrow one", () => {
  const [wide, narrow] = [620, 619].map((width) => drawn({}, { width }).layout);
  assert.ok(wide.xaxis2.domain[0] > wide.xaxis.domain[1]);
  assert.deepEqual(wide.yaxis2.domain, wide.yaxis.domain);
  assert.ok(narrow.yaxis2.domain[1] < narrow.yaxis.domain[0]);
  assert.deepEqual(narrow.xaxis2.domain, narrow.xaxis.domain);
});

test("however many panels there are, each is inside the figure and clear of the others", () => {
  const apart = (a, b) => a[1] < b[0] || b[1] < a[0];
  for (const [width, parts] of [[400], [1200], [1200, "panels"]]) {
    for (let count = 1; count <= 8; count++) {
      const { layout } = drawn({ panels: Array(count).fill(HISTOGRAM) }, { width, height: 1200, parts });
      const boxes = Object.keys(layout).filter((key) => key.startsWith("xaxis"))
        .map((key) => [layout[key].domain, layout[key.replace("x", "y")].domain]);
      assert.equal(boxes.length, parts ? count : count + 1);
      assert.ok(boxes.flat().every(([from, to]) => 0 <= from && from < to && to <= 1));
      assert.ok(boxes.every((a, i) => boxes.slice(0, i).every((b) => apart(a[0], b[0]) || apart(a[1], b[1]))));
    }
  }
});

test("a caption with no remark starts at its axis if it fits there", () => {
  const panels = [{ kind: "empty", state: "I", method: "no path is still running" }];
  const { layout } = drawn({ panels }, { width: 280, parts: "panels" }); // 24 letters of 7 pixels, in 202
  assert.equal(layout.annotations[0].x, layout.xaxis.domain[0]);
});
