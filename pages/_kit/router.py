"""Addresses → pages. Each page is a full load, so a link, a reload and Back all take one path."""

from collections.abc import Callable, Mapping
from functools import partial
from urllib.parse import parse_qsl

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from sim.base.settings import settings
from sim.models import BUILT_IN

from .. import home, lessons, not_found, paper, workbench

Query = Mapping[str, str]
ROUTES: dict[str, Callable[[Query], Component]] = {
    "": home.layout,
    "workbench": workbench.layout,
    "lessons": lessons.layout,
    **{name: partial(paper.layout, model) for name, model in BUILT_IN.items()},
}


def page_at(address: object) -> Component:
    """The page for the browser's [path, query]."""
    match address:
        case [str(path), str(query)] if len(query) < 100_000:
            route = (path + "/").removeprefix(settings().prefix).strip("/")
            return ROUTES.get(route, not_found.layout)(dict(parse_qsl(query.lstrip("?"))))
    return not_found.layout({})


def install(app: Dash) -> None:
    app.layout = html.Div([dcc.Store(id="address"), html.Div(id="page")])
    # Not dcc.Location, which would rebuild the page each time that a slider changes the address.
    app.clientside_callback(
        "() => [location.pathname, `${location.search}&${location.hash.slice(1)}`]",
        Output("address", "data"),
        Input("address", "id"),
    )
    app.callback(Output("page", "children"), Input("address", "data"))(page_at)
    app.clientside_callback(
        "(click) => { document.dispatchEvent(new CustomEvent('map-click', {detail: click})); }",
        Input("figure-map", "clickData"),
        prevent_initial_call=True,
    )
