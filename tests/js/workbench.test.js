import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import { draftOf, offsetIn, setDraft } from "../../assets/js/workbench.js";
import { stubStorage } from "./stubs.js";

beforeEach(() => stubStorage());

test("each model has one draft, until it is dropped", () => {
  setDraft("a", "first");
  setDraft("b", "");
  setDraft("a", "second");
  assert.deepEqual(["a", "b", "c"].map(draftOf), ["second", "", undefined]);
  setDraft("a", null);
  assert.deepEqual(["a", "b"].map(draftOf), [undefined, ""]);
});

test("an eleventh draft displaces the one that was touched longest ago", () => {
  for (const base of "abcdefghijak") setDraft(base, base);
  assert.equal([..."abcdefghijk"].map(draftOf).join(""), "acdefghijk");
});

test("a line and a column find their character", () => {
  const text = "ab\n\nβ = x";
  assert.deepEqual([[1, 1], [1, 2], [3, 1], [3, 5]].map((place) => text[offsetIn(text, ...place)]), ["a", "b", "β", "x"]);
});
