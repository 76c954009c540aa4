// Runs before the first paint, so that a dark page never flashes white.
{
  let chosen = null;
  try {
    chosen = JSON.parse(localStorage.getItem("fadeout-theme") ?? "null");
  } catch {
    // Storage is blocked, as in some frames.
  }
  const dark = chosen ? chosen === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  document.documentElement.dataset.theme = dark ? "dark" : "light";
}
