// Gives a figure the theme's colours and fonts, and loads Plotly when it is first needed.
import { ROOT } from "./api.js";
import { el } from "./dom.js";

export const FONT = 'system-ui, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';
export const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, typesetMath: false };
const colours = new Map();

// "@c0/0.2" is the style sheet's --c0 at an opacity of 0.2.
export function colour(token, theme) {
  if (!colours.has(theme + token)) {
    const [name, opacity = 1] = token.slice(1).split("/");
    const probe = document.body.appendChild(el("i", { "data-theme": theme, hidden: "" }));
    const hex = getComputedStyle(probe).getPropertyValue(`--${name}`).trim();
    probe.remove();
    colours.set(theme + token, `rgba(${hex.match(/\w\w/g).map((pair) => parseInt(pair, 16))},${opacity})`);
  }
  return colours.get(theme + token);
}

// `zoom` scales type and lines: presenting, and large screens, have more of it.
export function look() {
  const root = document.documentElement;
  return { theme: root.dataset.theme, zoom: parseFloat(getComputedStyle(root).fontSize) / 16 };
}

function resolved(value, { theme, zoom }, key) {
  if (typeof value === "string") return value[0] === "@" ? colour(value, theme) : value;
  if (typeof value === "number") return key === "line.width" ? value * zoom ** 1.5 : /(font|marker)\.size/.test(key) ? value * zoom : value;
  if (value === null || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map((item) => resolved(item, { theme, zoom }, ""));
  const last = key.split(".").pop();
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [name, resolved(item, { theme, zoom }, `${last}.${name}`)]));
}

function styledAxis(axis) {
  return {
    gridcolor: "@grid", linecolor: "@line", zerolinecolor: "@line", showline: true, zeroline: false,
    automargin: true, exponentformat: "power", hoverformat: ".4~g", tickfont: { size: 12, color: "@muted" },
    ...axis,
    title: { standoff: 6, font: { size: 13, color: "@ink" }, ...axis.title },
  };
}

export function dress({ data, layout }, style = look()) {
  const styled = (part) => Object.fromEntries(
    Object.entries(part).map(([key, value]) => [key, /^[xyz]axis/.test(key) ? styledAxis(value) : value]));
  const full = {
    paper_bgcolor: "@paper", plot_bgcolor: "@paper", font: { family: FONT, size: 13, color: "@ink" },
    margin: { l: 56 * style.zoom, r: 16, t: 12, b: 44 * style.zoom },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", font: { size: 12 } },
    hoverlabel: { bgcolor: "@paper", bordercolor: "@line", font: { color: "@ink" } },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    ...styled(layout),
  };
  if (layout.scene) Object.assign(full, { scene: { aspectmode: "cube", ...styled(layout.scene) }, dragmode: "turntable", margin: { l: 0, r: 0, t: 0, b: 0 } });
  return resolved({ data, layout: full }, style, "");
}

let loading = null;

export function plotly() {
  loading ??= new Promise((resolve, reject) => {
    const src = window._dashPlotlyJSURL ?? new URL("_dash-component-suites/plotly/package_data/plotly.min.js", ROOT);
    const onerror = () => {
      loading = null;
      reject(new Error("The server could not be reached."));
    };
    if (window.Plotly) resolve(window.Plotly);
    else document.head.append(el("script", { src, onload: () => resolve(window.Plotly), onerror }));
  });
  return loading;
}
