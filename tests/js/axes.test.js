import assert from "node:assert/strict";
import { test } from "node:test";
import { Ranges, extent, roundStep, sliderSteps, snapped, ticks } from "../../assets/js/axes.js";

const labels = (...given) => ticks(...given).ticktext.join(" ");

test("a step is the least of 1, 2 and 5 times a power of ten that is large enough", () => {
  const least = [1, 1.01, 2, 3, 5.5, 0.013, 4e-9, 720];
  assert.deepEqual(least.map(roundStep), [1, 2, 2, 5, 10, 0.02, 5e-9, 1000]);
  assert.equal(roundStep(0.8 - 0.6), 0.2); // 0.20000000000000007
});

test("linear ticks are round, and written without rounding error", () => {
  assert.deepEqual(ticks([0, 100], 5).tickvals, [0, 20, 40, 60, 80, 100]);
  assert.equal(labels([0, 0.3], 3), "0 0.1 0.2 0.3");
  assert.equal(labels([-1.2, 0.7], 4), "−1 −0.5 0 0.5");
});

test("very large and very small ticks are written with powers", () => {
  assert.equal(labels([0, 2e6], 4), "0 500000 10⁶ 1.5×10⁶ 2×10⁶");
  assert.equal(labels([-5e-4, 1e-3], 3), "−5×10⁻⁴ 0 5×10⁻⁴ 0.001");
});

test("the step shrinks where it would leave a single tick", () => {
  assert.equal(labels([0.5, 9.5], 2.5), "2 4 6 8");
});

test("a range of no width has no ticks", () => {
  assert.equal(labels([1, 1], 5), "");
});

test("a logarithmic axis has powers of ten, then 1, 2 and 5, then even steps, as it narrows", () => {
  assert.equal(labels([-4, 1], 5, true), "10⁻⁴ 0.001 0.01 0.1 1 10");
  assert.equal(labels([0, 1.5], 5, true), "1 2 5 10 20");
  assert.equal(labels([0, Math.log10(3)], 4, true), "1 1.5 2 2.5 3");
  assert.deepEqual(ticks([0, 1], 5, true).tickvals.map((value) => value.toFixed(3)), ["0.000", "0.301", "0.699", "1.000"]);
});

test("a logarithmic axis reaches below the least float", () => {
  assert.equal(labels([-1000, 0], 2, true), "10⁻¹⁰⁰⁰ 10⁻⁵⁰⁰ 1");
  assert.equal(labels([-401, -400], 5, true), "10⁻⁴⁰¹ 10⁻⁴⁰⁰");
});

test("an extent passes over gaps", () => {
  assert.deepEqual(extent([[NaN, 3], Float32Array.of(-2, NaN), []]), [-2, 3]);
  assert.deepEqual(extent([[NaN]]), [0, 1]);
});

test("a slider moves by round steps, and never goes below its span", () => {
  assert.deepEqual(sliderSteps([0, 1]), { min: 0, max: 1, step: 0.005 });
  assert.deepEqual(sliderSteps([0.001, 2.99]), { min: 0.02, max: 3, step: 0.02 });
  assert.deepEqual(sliderSteps([-0.3, 0.3]), { min: -0.3, max: 0.3, step: 0.005 });
});

test("a click is rounded, and kept within the axis", () => {
  assert.equal(snapped(0.34567, [0, 2]), 0.35);
  assert.equal(snapped(1234.5, [0, 5000]), 1230);
  assert.equal(snapped(0.002, [0.004, 2]), 0.004);
  assert.equal(snapped(2.3, [0, 2]), 2);
});

function holding(data, dragging) {
  const ranges = new Ranges();
  ranges.fit("y", data, 0.1);
  ranges.dragging = dragging;
  return (next, name = "y") => ranges.fit(name, next, 0.1);
}

test("a range leaves room around the data, but not below zero", () => {
  assert.deepEqual(new Ranges().fit("y", [10, 20], 0.1), [9, 21]);
  assert.deepEqual(new Ranges().fit("y", [0, 20], 0.1), [0, 22]);
  assert.deepEqual(new Ranges().fit("y", [10, 10], 0.1), [9, 11]);
  assert.deepEqual(new Ranges().fit("y", [0, 0], 0.1), [0, 0.1]);
});

test("a range holds while the data fill enough of it", () => {
  const fit = holding([0, 100], false);
  assert.deepEqual(fit([0, 110]), [0, 110]);
  assert.deepEqual(fit([0, 40]), [0, 110]);
  assert.deepEqual(fit([0, 40], "other"), [0, 44]);
  assert.deepEqual(fit([0, 30]), [0, 33]);
});

test("during a drag a range shrinks late, and grows early on the side that needs it", () => {
  assert.deepEqual(holding([0, 100], true)([0, 10]), [0, 110]);
  assert.deepEqual(holding([100, 200], true)([120, 220]), [90, 250]);
  assert.deepEqual(holding([100, 200], true)([80, 180]), [50, 210]);
});
