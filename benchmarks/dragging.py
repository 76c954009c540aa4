"""In Chromium: a drag over a slow network."""

import statistics
import sys

from benchmarks.sliders import PAGES, chromium, serving
from tests.browsing import visit
from tests.servers import free_port

# A driven mouse waits two display frames for each move, so the page moves the slider itself.
DRAG = """async (range, key) => {
  const [seen, began] = [new Set(), performance.now()];
  performance.clearResourceTimings();
  performance.setResourceTimingBufferSize(2000);
  addEventListener("painted", ({ detail }) => seen.add(detail[key]));
  for (let share = 0; share < 1; share = (performance.now() - began) / 2000) {
    range.value = Number(range.min) + (0.15 + 0.8 * share) * (range.max - range.min);
    range.dispatchEvent(new Event("input", { bubbles: true }));
    await new Promise(requestAnimationFrame);
  }
  return (1000 * seen.size) / (performance.now() - began);
}"""
WIRE = (
    "performance.getEntriesByType('resource').map((e) => [e.name.split('/').pop(), e.transferSize])"
)


def _drag(page, url, key, seed):
    """Different pictures a second, and bytes for each, as the pointer moves onto new values."""
    visit(page, f"{url}?seed={seed}")
    page.wait_for_timeout(5000)  # Plotly follows the page, and would take the line
    slider = page.locator(f"[data-key={key}] input[type=range]")
    track = slider.bounding_box()
    page.mouse.move(track["x"] + 0.15 * track["width"], track["y"] + track["height"] / 2)
    page.mouse.down()
    rate = slider.evaluate(DRAG, key)
    sent = page.evaluate(WIRE)
    page.mouse.up()
    previews = sum(name == "preview" for name, _ in sent)
    return rate, sum(size for name, size in sent if name in ("preview", "extras")) / previews


def over_a_slow_network(folder):
    with serving(folder, WORKERS=0) as server, chromium() as new_page:
        port, page = free_port(), new_page()
        command = [sys.executable, "-m", "benchmarks.relay", str(port), str(server.port)]
        with serving(folder, command, port) as relay:
            for name, key in PAGES.items():
                turns = [_drag(page, relay.url + name, key, seed) for seed in (2, 3, 4)]
                rate, size = (statistics.median(column) for column in zip(*turns, strict=True))
                yield (
                    f"a drag over 80 ms and 5 Mbit/s, `/{name}`",
                    f"{rate:.0f} pictures a second, {size / 1e3:.1f} kB each",
                    "",
                    "",
                    "25, 12 kB",
                )
