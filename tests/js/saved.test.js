import assert from "node:assert/strict";
import { test } from "node:test";
import { store } from "../../assets/js/dom.js";
import { saved, unusedName } from "../../assets/js/saved.js";
import { stubStorage } from "./stubs.js";

test("a name that is taken gets the first free number", () => {
  const list = ["Flu", "Flu (2)", "Flu (4)"].map((name) => ({ name }));
  assert.equal(unusedName("Measles", list), "Measles");
  assert.equal(unusedName("Flu", list.slice(0, 1)), "Flu (2)");
  assert.equal(unusedName("Flu", list), "Flu (3)");
});

test("entries without a link are passed over", () => {
  stubStorage({ "fadeout-saved": '[null, 3, {"name": "a"}, {"name": "b", "link": "sis?beta=1"}]' });
  assert.deepEqual(saved(), [{ name: "b", link: "sis?beta=1" }]);
});

test("empty or damaged storage holds no scenarios", () => {
  for (const text of [undefined, "[{", '{"link": "sis"}']) {
    stubStorage({ "fadeout-saved": text });
    assert.deepEqual(saved(), []);
  }
});

test("blocked storage is reported, not thrown", () => {
  const blocked = () => {
    throw new DOMException("Access is denied.", "SecurityError");
  };
  globalThis.localStorage = { getItem: blocked, setItem: blocked };
  assert.deepEqual(saved(), []);
  assert.equal(store.set("saved", []), false);
});
