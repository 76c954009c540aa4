// The projector view, the hidden verdict, and the minimal view for an iframe.
import { $, emit, on, onAction, onKey, press } from "./dom.js";
import { address, isOn, setOptions, state } from "./session.js";

/** @type {(name: string) => () => void} */
const toggle = (name) => () => setOptions({ [name]: isOn(name) ? "" : "1" });

export function startPresenting() {
  const root = document.documentElement.classList;
  on("options", () => {
    const before = root.contains("present");
    for (const name of ["present", "embed", "hide"]) root.toggle(name, isOn(name));
    for (const name of ["present", "hide"]) press(name, isOn(name));
    if (before !== root.contains("present")) emit("style");
  });
  const link = () => {
    const { embed, ...options } = state.options;
    if (embed) $("#unembed").href = address(options);
  };
  on("frame", link);
  on("options", () => state.fresh || link());
  onAction("present", toggle("present"));
  onKey(["p"], toggle("present"));
  onAction("hide", toggle("hide"));
  onKey(["h"], toggle("hide"));
  onKey(["Escape"], () => setOptions({ present: "" }));
}
