// Named scenarios, kept in the browser; and opening a file.
import { addressOf, split } from "./address.js";
import { ROOT, demand } from "./api.js";
import { base64 } from "./binary.js";
import { $, button, el, emit, onAction, store } from "./dom.js";
import { address, load, state } from "./session.js";
import { openDialog, say } from "./share.js";

const FIRST_BYTES = 120_001; // one more than a file may have; an export's scenario is at its start

// Each is { name, link }, with the link relative to the app's root.
export function saved() {
  const list = store.get("saved");
  return Array.isArray(list) ? list.filter((item) => typeof item?.link === "string") : [];
}

export function unusedName(wish, list) {
  let name = wish;
  for (let n = 2; list.some((item) => item.name === name); n++) name = `${wish} (${n})`;
  return name;
}

function keep(list) {
  if (!store.set("saved", list)) say($("#saved-dialog"), "This browser's storage is full or blocked. Copy the link instead.", true);
  showList();
}

function showList() {
  $("#saved-list").replaceChildren(...saved().map(({ name, link }) => el("li", { class: "row spread" },
    el("a", { href: ROOT.href + link }, name),
    button("Delete", () => keep(saved().filter((item) => item.name !== name)), { "aria-label": `Delete ${name}` }))));
}

function save(input) {
  const { lesson, step, present, embed, ...options } = state.options;
  const wish = input.value.trim() || state.spec?.title || "Scenario";
  keep([...saved(), { name: unusedName(wish, saved()), link: address(options).slice(ROOT.href.length) }]);
  input.value = "";
}

async function openFile(file) {
  const { route, text, query } = await demand("open", { file: await base64(file.slice(0, FIRST_BYTES)) });
  if (text !== undefined && state.route === route) emit("text", text);
  else if (text !== undefined) {
    store.set("handed", text);
    location.href = new URL(route, ROOT);
  } else if (state.route === route) load(split(Object.entries(query)));
  else location.href = addressOf({ route, ...split(Object.entries(query)) });
}

export function fileButton(label, failed) {
  const onchange = async () => {
    try {
      if (input.files[0]) await openFile(input.files[0]);
      input.closest("dialog")?.close();
    } catch (error) {
      failed(error.message);
    }
    input.value = "";
  };
  const input = el("input", { type: "file", onchange });
  return el("label", { class: "button file" }, label, input);
}

export function startSaved() {
  const input = el("input", { type: "text", maxlength: 80, placeholder: "Name this scenario", "aria-label": "Name" });
  const onsubmit = (event) => {
    event.preventDefault();
    save(input);
  };
  $("#saved-form").append(el("form", { class: "row", onsubmit }, input, el("button", { class: "primary" }, "Save")));
  $("#saved-file").append(fileButton("Open a file…", (message) => say($("#saved-dialog"), message, true)));
  onAction("saved", () => {
    showList();
    openDialog("saved");
  });
}
