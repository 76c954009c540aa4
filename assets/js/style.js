// Gives a figure the theme's colours and fonts, and loads Plotly when it is first needed.
import { ROOT } from "./api.js";
import { dataOf, el, expected } from "./dom.js";
/** @import { Dressed, Look, Plotly } from "./page.js" */
/** @import { Figure } from "./server.js" */

export const FONT = 'system-ui, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';
export const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, typesetMath: false };
/** @type {Map<string, string>} */
const colours = new Map();

// "@c0/0.2" is the style sheet's --c0 at an opacity of 0.2.
/** @type {(token: string, theme: string) => string} */
export function colour(token, theme) {
  let found = colours.get(theme + token);
  if (!found) {
    const [name, opacity = 1] = token.slice(1).split("/");
    const probe = document.body.appendChild(el("i", { "data-theme": theme, hidden: "" }));
    const pairs = getComputedStyle(probe).getPropertyValue(`--${name}`).match(/\w\w/g);
    probe.remove();
    found = `rgba(${expected(pairs, `colour --${name}`).map((pair) => parseInt(pair, 16))},${opacity})`;
    colours.set(theme + token, found);
  }
  return found;
}

// `zoom` scales type and lines: presenting, and large screens, have more of it.
/** @type {() => Look} */
export function look() {
  const root = document.documentElement;
  const style = getComputedStyle(root);
  const more = parseFloat(style.getPropertyValue("--figure-zoom")) || 1;
  return { theme: dataOf(root, "theme"), zoom: (more * parseFloat(style.fontSize)) / 16 };
}

/** @type {(value: unknown, style: Look, key: string) => unknown} */
function resolved(value, { theme, zoom }, key) {
  if (typeof value === "string") return value[0] === "@" ? colour(value, theme) : value;
  if (typeof value === "number") return key === "line.width" ? value * zoom ** 1.5 : /(font|marker)\.size/.test(key) ? value * zoom : value;
  if (value === null || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map((item) => resolved(item, { theme, zoom }, ""));
  const last = key.split(".").pop();
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [name, resolved(item, { theme, zoom }, `${last}.${name}`)]));
}

/** @type {(axis: { title?: object }) => object} */
function styledAxis(axis) {
  return {
    gridcolor: "@grid", linecolor: "@line", zerolinecolor: "@line", showline: true, zeroline: false,
    automargin: true, exponentformat: "power", hoverformat: ".4~g", tickfont: { size: 12, color: "@muted" },
    ...axis,
    title: { standoff: 6, font: { size: 13, color: "@ink" }, ...axis.title },
  };
}

/** @type {<F extends Figure>(figure: F, style?: Look) => Dressed<F>} */
export function dress(figure, style = look()) {
  const { data, layout } = figure;
  /** @type {(part: object) => object} */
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
  return /** @type {Dressed<typeof figure>} */ (resolved({ data, layout: full }, style, ""));
}

/** @type {Promise<Plotly> | null} */
let loading = null;

export function plotly() {
  loading ??= new Promise((resolve, reject) => {
    const src = window._dashPlotlyJSURL ?? new URL("_dash-component-suites/plotly/package_data/plotly.min.js", ROOT);
    const onerror = () => {
      loading = null;
      reject(new Error("The server could not be reached."));
    };
    const onload = () => (window.Plotly ? resolve(window.Plotly) : onerror());
    if (window.Plotly) resolve(window.Plotly);
    else document.head.append(el("script", { src: String(src), onload, onerror }));
  });
  return loading;
}
