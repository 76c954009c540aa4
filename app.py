"""The shell: builds the Dash app and exposes `server`. `python app.py` serves it."""

import os

# Matrices here are tiny, and idle BLAS threads would spin on the cores that sliders need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from pathlib import Path

from dash import Dash

from pages._host import api, compression, guard
from pages._kit import router
from pages._kit.shell import index_page
from sim.settings import settings

app = Dash(
    __name__,
    title="Fadeout",
    update_title="",
    index_string=index_page(),
    assets_folder=str(Path(__file__).parent / "assets"),
    assets_ignore=r"\.js$",  # the index page loads them, as modules
    requests_pathname_prefix=settings().prefix,
    routes_pathname_prefix="/",
    suppress_callback_exceptions=True,
    add_log_handler=False,
    enable_mcp=False,
    meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],
)
server = app.server

router.install(app)
server.register_blueprint(api.routes)
compression.install(server)
guard.install(app)

if __name__ == "__main__":
    import sys

    from pages._host.cli import main

    sys.modules.setdefault("app", sys.modules[__name__])
    sys.exit(main(["serve", *sys.argv[1:]]))
