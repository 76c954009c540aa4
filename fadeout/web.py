"""The Dash app, put together from the pages, the routes and their guards."""

from functools import cache

from dash import Dash

from fadeout import api, compression, guard
from fadeout.pages import SITE, router, shell, views
from sim.base.settings import settings


@cache
def application() -> Dash:
    app = Dash(
        __name__,
        title="Fadeout",
        update_title="",
        index_string=shell.index_page(views.TABS),
        assets_folder=str(SITE / "assets"),
        assets_ignore=r"^\.|\.js$",  # editors' locks; and scripts, which the index page loads
        requests_pathname_prefix=settings().prefix,
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
        meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],
    )
    router.install(app)
    app.server.register_blueprint(api.routes)
    compression.install(app.server)
    guard.install(app)
    return app
