"""What surrounds every page: the HTML document and the bar at the top."""

from collections.abc import Iterable
from typing import Any

from dash import html

from sim.base.settings import settings
from sim.models import BUILT_IN

from .replies import Child, Children


def href(path: str) -> str:
    return settings().prefix + path


def data(**values: object) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in values.items()}


def aria(**values: object) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in values.items()}


def button(label: str, action: str, hint: str | None = None, **more: Any) -> html.Button:
    """The browser's code finds a button by its action."""
    return html.Button(label, type="button", title=hint, **data(action=action), **more)


def index_page(tabs: Iterable[str]) -> str:
    """The browser needs the tabs' names to tell their keys in a link from a model's."""
    return f"""<!DOCTYPE html>
<html lang="en" data-tabs="{" ".join(tabs)}">
<head>
{{%metas%}}
<title>{{%title%}}</title>
<link rel="icon" type="image/svg+xml" href="{href("assets/icon.svg")}">
<script src="{href("assets/js/theme.js")}"></script>
{{%css%}}
<script type="module" src="{href("assets/js/main.js")}"></script>
</head>
<body>
<noscript>Fadeout needs JavaScript.</noscript>
{{%app_entry%}}
{{%config%}}
{{%scripts%}}
{{%renderer%}}
</body>
</html>"""


def page(kind: str, route: str | None, title: str, body: Child, tools: Children = ()) -> html.Div:
    places = {name: name.upper() for name, model in BUILT_IN.items() if not model.variant_of}
    places |= {"workbench": "Workbench", "lessons": "Lessons"}
    links = [
        html.A(label, href=href(name), **aria(current="page" if name == route else "false"))
        for name, label in places.items()
    ]
    bar = html.Header(
        [
            html.A("Fadeout", href=href(""), className="brand"),
            html.Nav(links, **aria(label="Pages")),
            html.Div(list(tools), className="tools"),
            button("◐", "theme", "Light or dark", className="theme", **aria(label="Dark theme")),
        ],
        className="bar",
    )
    return html.Div([bar, body], **data(page=kind, route=route or "", title=title))
