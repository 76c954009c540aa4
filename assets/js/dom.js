// Small helpers. Text always enters the page as text nodes, never as markup.
export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.slice(2), value);
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child != null));
  return node;
}

export const button = (label, onclick, attributes = {}) =>
  el("button", { type: "button", onclick, ...attributes }, label);

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setAttribute(node, name, value) {
  if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
}

export const action = (name) => $(`[data-action="${name}"]`);
export const press = (name, pressed) => setAttribute(action(name), "aria-pressed", Boolean(pressed));

export function onAction(name, handler) {
  document.addEventListener("click", (event) => {
    const target = event.target.closest?.(`[data-action="${name}"]`);
    if (target) handler(target);
  });
}

// A shortcut never takes a key from a field that is being typed in.
export function onKey(keys, handler) {
  document.addEventListener("keydown", (event) => {
    const key = event.key?.length === 1 ? event.key.toLowerCase() : event.key;
    if (!keys.includes(key) || event.ctrlKey || event.metaKey || event.altKey) return;
    const arrows = key.startsWith("Arrow") ? ", input, [role=tab], .table" : "";
    const typing = key.startsWith("Page") ? "textarea" : "textarea, select, input[type=text]";
    if ($("dialog[open]") || event.target.closest?.(typing + arrows)) return;
    event.preventDefault();
    handler();
  });
}

const bus = new EventTarget();
export const emit = (name, detail) => bus.dispatchEvent(new CustomEvent(name, { detail }));
export const on = (names, handler) =>
  names.split(" ").forEach((name) => bus.addEventListener(name, (event) => handler(event.detail)));

export const render = (id, children) => window.dash_clientside.set_props(id, { children });

export const store = {
  get(name) {
    try {
      return JSON.parse(localStorage.getItem(`fadeout-${name}`));
    } catch {
      return null;
    }
  },
  set(name, value) {
    try {
      localStorage.setItem(`fadeout-${name}`, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  },
};
