"""In Chromium: a drag over a slow network."""

import statistics
import sys
import time

from benchmarks.sliders import PAGES, chromium, serving
from tests.browsing import visit
from tests.servers import free_port

WATCH = """(key) => {
  window.seen = new Set();
  performance.clearResourceTimings();
  performance.setResourceTimingBufferSize(2000);
  addEventListener("painted", ({ detail }) => seen.add(detail[key]));
}"""
WIRE = (
    "performance.getEntriesByType('resource').map((e) => [e.name.split('/').pop(), e.transferSize])"
)


def _drag(page, url, key, seed):
    """Different pictures a second, and bytes for each, as the pointer moves onto new values."""
    visit(page, f"{url}?seed={seed}")
    page.wait_for_timeout(6000)  # Plotly follows the page, and would take the line
    track = page.locator(f"[data-key={key}] input[type=range]").bounding_box()
    x, y = track["x"] + 0.15 * track["width"], track["y"] + track["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.evaluate(WATCH, key)
    began, steps = time.perf_counter(), 100
    for step in range(1, steps + 1):
        page.mouse.move(x + step * 0.75 * track["width"] / steps, y)
        time.sleep(max(0, began + step / 50 - time.perf_counter()))
    rate = page.evaluate("seen.size") / (time.perf_counter() - began)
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
