import assert from "node:assert/strict";
import { test } from "node:test";
import { isDone, stepIndex, stepScenario } from "../../assets/js/lesson.js";

test("whatever the address says, the step exists", () => {
  const steps = ["1", "3", "4", "99", "0", "-2", "two", "", undefined];
  assert.deepEqual(steps.map((step) => stepIndex(step, 4)), [0, 2, 3, 3, 0, 0, 0, 0, 0]);
});

test("a step keeps how the lesson is shown, and nothing else that the reader chose", () => {
  const shown = { lesson: "noise", embed: "1", present: "1", "present-keys": "beta" };
  const current = { ...shown, step: "1", view: "map", scale: "log", pin: "beta=1" };
  assert.deepEqual(stepScenario({ model: "sis", sigma: "0.1", hide: "1" }, 1, current), {
    model: "sis",
    settings: { sigma: "0.1" },
    options: { ...shown, hide: "1", step: "2" },
  });
});

test("a step's own options win over the reader's", () => {
  const { options } = stepScenario({ "present-keys": "sigma" }, 0, { "present-keys": "beta" });
  assert.equal(options["present-keys"], "sigma");
});

test("a step is done when its setting has the value, however that is written", () => {
  assert.ok(isDone({ move: "sigma", to: "0.50" }, { sigma: "0.5" }));
  assert.ok(isDone({ move: "scheme", to: "euler" }, { scheme: "euler" }));
  assert.ok(!isDone({ move: "sigma", to: "0.5" }, { sigma: "0.505", beta: "0.5" }));
  assert.ok(!isDone({ move: "scheme", to: "euler" }, { scheme: "split" }));
  assert.ok(!isDone({ move: "sigma", to: "0" }, {}));
});
