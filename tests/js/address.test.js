import assert from "node:assert/strict";
import { test } from "node:test";
import { addressOf, readAddress, split } from "../../assets/js/address.js";
import { ROOT } from "./stubs.js";

globalThis.document = { documentElement: { dataset: { tabs: "map fade final-size" } } };

function read(link) {
  globalThis.location = new URL(link, ROOT);
  return readAddress();
}

test("settings are told from options by name", () => {
  assert.deepEqual(split(new URLSearchParams("model=sir&beta=0.5&view=map&map-x=p&seed=7&present-keys=beta")), {
    model: "sir",
    settings: { beta: "0.5", seed: "7" },
    options: { view: "map", "map-x": "p", "present-keys": "beta" },
  });
});

test("a parameter whose name only resembles an option is a setting", () => {
  const settings = { scale2: "1", rescale: "2", map: "3", fade_x: "4" };
  assert.deepEqual(split(Object.entries(settings)).settings, settings);
});

test("a key is an option if the server lists its tab, and is otherwise left for the server to refuse", () => {
  const [options, settings] = [{ "final-size-most-bins": "9" }, { "mop-x": "p", "init-I": "1", "map-": "2" }];
  assert.deepEqual(split(Object.entries({ ...options, ...settings })), { model: undefined, settings, options });
});

test("a link names its model only if the route does not", () => {
  const shown = { settings: { beta: "0.5" }, options: { shown: "S,I" } };
  assert.equal(addressOf({ route: "sis", model: "sis", ...shown }), `${ROOT}sis?beta=0.5&shown=S%2CI&format=1`);
  assert.equal(addressOf({ route: "sis", model: "other", ...shown }), `${ROOT}sis?beta=0.5&shown=S%2CI&format=1&model=other`);
});

test("a query of more than 3,500 characters goes after the #", () => {
  const link = (length, options = {}) =>
    new URL(addressOf({ route: "workbench", model: "x".repeat(length - "format=1&model=".length), settings: {}, options }));
  assert.deepEqual([link(3500).search.length, link(3500).hash], [3501, ""]);
  assert.deepEqual([link(3501).search, link(3501).hash.length], ["", 3502]);
  assert.equal(link(3501, { embed: "1" }).search, "?embed=1");
});

for (const [kind, model] of [["short", "text.a-_"], ["long", `text.${"a".repeat(4000)}`]]) {
  test(`a ${kind} link reads back as it was written`, () => {
    const [settings, options] = [{ N: "1e+21", σ: "0.1" }, { pin: "beta=0.3&model=sir", embed: "1" }];
    const link = addressOf({ route: "workbench", model, settings, options });
    assert.deepEqual(read(link), { model, settings: { ...settings, format: "1" }, options });
  });
}

test("a plain anchor is no setting", () => {
  assert.deepEqual(read("sis?beta=1#tabs"), { model: undefined, settings: { beta: "1" }, options: {} });
});
