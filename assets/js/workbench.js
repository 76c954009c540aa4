// The editor. Text that does not run yet is kept as a draft, so that a reload does not lose it.
import { Channel } from "./api.js";
import { $, emit, on, onAction, render, store } from "./dom.js";
import { fileButton } from "./saved.js";
import { load, scenario, state } from "./session.js";
/** @import { View } from "./server.js" */

const PAUSE_MS = 1000;
const MOST_DRAFTS = 10;

/** @type {() => { base: string, text: string }[]} */
function drafts() {
  const list = store.get("drafts");
  return Array.isArray(list) ? list : [];
}

/** @type {(base: string) => string | undefined} */
export const draftOf = (base) => drafts().find((draft) => draft.base === base)?.text;

/** @type {(base: string, text: string | null) => void} */
export function setDraft(base, text) {
  const others = drafts().filter((draft) => draft.base !== base);
  store.set("drafts", [...others, ...(text === null ? [] : [{ base, text }])].slice(-MOST_DRAFTS));
}

// Lines and columns count from 1.
/** @type {(text: string, line: number, column: number) => number} */
export const offsetIn = (text, line, column) =>
  text.split("\n").slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, column - 1);

export function startWorkbench() {
  const editor = $("#model-text");
  const gallery = $("#gallery");
  /** @type {number | undefined} */
  let timer;
  let formulaFor = "";
  let base = ""; // the model that the draft began from
  /** @type {(text: string | null) => void} */
  const keepDraft = (text) => setDraft(base, text);

  function apply(whole = false) {
    clearTimeout(timer);
    const { shown, ...options } = state.options;
    const from = whole ? { model: "", settings: {} } : scenario();
    load({ ...from, text: editor.value, options: whole ? options : state.options, keepsPin: true });
  }

  /** @type {(text: string) => void} */
  function setText(text) {
    editor.value = text;
    keepDraft(text);
    apply(true);
  }

  editor.addEventListener("input", () => {
    keepDraft(editor.value);
    clearTimeout(timer);
    timer = setTimeout(apply, PAUSE_MS);
  });
  editor.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) apply();
  });
  onAction("apply", () => apply());
  onAction("notation", () => $("#notation-dialog").showModal());
  on("text", setText);
  gallery.addEventListener("change", () => {
    clearTimeout(timer);
    if (gallery.value) load({ model: gallery.value, settings: {}, options: {} });
  });
  $("#upload").append(fileButton("Upload…", (message) => {
    state.problems = [{ message }];
    emit("status");
  }));

  on("model", ({ spec, typed }) => {
    if (typed) {
      keepDraft(null);
      gallery.value = "";
    }
    base = state.model;
    formulaFor = "";
    render("formula", []);
    if (typed && editor.value !== spec.text) keepDraft(editor.value);
    if (typed) return;
    editor.value = draftOf(base) ?? spec.text ?? "";
    clearTimeout(timer);
    // A draft is tried again, so that the page says what is wrong with it.
    if (editor.value !== spec.text) timer = setTimeout(apply, 2 * PAUSE_MS);
  });
  on("settings", () => {
    const handed = store.get("handed"); // a file that was opened on another page
    if (typeof handed !== "string") return;
    store.set("handed", null);
    setTimeout(() => setText(handed));
  });
  on("caret", ({ line, column }) => {
    const offset = offsetIn(editor.value, line, column);
    editor.focus();
    editor.setSelectionRange(offset, offset + 1);
    editor.scrollTop = (line - 3) * parseFloat(getComputedStyle(editor).lineHeight);
  });

  const formula = new Channel("view", () => ({ ...scenario(), view: "formula" }),
    (/** @type {View} */ reply) => render("formula", reply.children ?? []), () => render("formula", []));
  on("frame", ({ verdict }) => {
    // Zeros can change the method, and the formula with it.
    if (formulaFor !== verdict.method) formula.ask();
    formulaFor = verdict.method;
  });
}
