// A term's sentence appears when it is pointed at, focused or tapped.
import { closest, dataOf, el } from "./dom.js";

export function startTerms() {
  const tip = document.body.appendChild(el("div", { id: "tip", role: "tooltip", hidden: "" }));

  /** @type {(event: Event) => void} */
  function show({ target }) {
    const term = closest(target, "[data-explain]");
    if (target === tip) return;
    tip.hidden = !term;
    if (!term) return;
    tip.textContent = dataOf(term, "explain");
    term.setAttribute("aria-description", dataOf(term, "explain"));
    const { left, top, bottom } = term.getBoundingClientRect();
    const fitsBelow = bottom + tip.offsetHeight + 8 < innerHeight;
    tip.style.left = `${Math.max(8, Math.min(left, innerWidth - tip.offsetWidth - 24))}px`;
    tip.style.top = `${scrollY + (fitsBelow ? bottom + 4 : top - tip.offsetHeight - 4)}px`;
  }

  for (const name of ["pointerover", "focusin", "click"]) document.addEventListener(name, show);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && (tip.hidden = true));
}
