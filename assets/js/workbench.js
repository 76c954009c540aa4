// The editor. Text that does not run yet is kept as a draft, so that a reload does not lose it.
import { Channel } from "./api.js";
import { $, emit, on, onAction, render, store } from "./dom.js";
import { fileButton } from "./saved.js";
import { busy, load, scenario, state } from "./session.js";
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

// λ as a formula. Values can change it too, as when a zero removes a term.
function startFormula() {
  let asked = "";
  const formula = new Channel("view", () => ({ ...scenario(), view: "formula" }),
    (/** @type {View} */ reply) => render("formula", reply.children ?? []), () => render("formula", []));
  on("model", () => {
    formula.stop();
    asked = "";
    render("formula", []);
  });
  on("frame", ({ verdict, preview }) => {
    const wish = JSON.stringify([state.settings, verdict.method]);
    if (wish === asked || preview || state.dragging) return;
    asked = wish;
    formula.ask();
  });
}

// The gallery is a menu: it keeps an entry only while the keyboard is stepping through them.
/** @type {(pick: (model: string) => void) => void} */
function startGallery(pick) {
  const gallery = $("#gallery");
  let stepping = false;
  const reset = () => {
    stepping = false;
    gallery.value = "";
  };
  gallery.addEventListener("keydown", () => (stepping = true));
  gallery.addEventListener("blur", reset);
  addEventListener("popstate", reset);
  gallery.addEventListener("change", () => {
    if (gallery.value) pick(gallery.value);
    if (!stepping) reset();
  });
}

export function startWorkbench() {
  const editor = $("#model-text");
  /** @type {number | undefined} */
  let timer;
  let sent = "";
  let running = ""; // the text of the model that the page shows
  let base = ""; // the model that the draft began from
  /** @type {(text: string | null) => void} */
  const keepDraft = (text) => setDraft(base, text);

  function apply(whole = false) {
    clearTimeout(timer);
    sent = editor.value;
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
  startFormula();
  startGallery((model) => {
    clearTimeout(timer);
    load({ model, settings: {}, options: {} });
  });
  $("#upload").append(fileButton("Upload…", (message) => {
    state.problems = [{ message }];
    emit("status");
  }));

  on("model", ({ spec, typed }) => {
    if (typed) keepDraft(null);
    base = state.model;
    running = typed ? sent : spec.text ?? "";
    if (typed && editor.value !== spec.text) keepDraft(editor.value);
    if (typed) return;
    editor.value = draftOf(base) ?? spec.text ?? "";
    clearTimeout(timer);
    // A draft is tried again, so that the page says what is wrong with it.
    if (editor.value !== spec.text) timer = setTimeout(apply, 2 * PAUSE_MS);
  });
  // The message about a mistake can be dismissed. That the text is not the page's model must still show.
  on("status", () => {
    if (editor.value === running) $("#unrun").hidden = true;
    else if (state.spec && editor.value === sent && !busy()) $("#unrun").hidden = false;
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
}
