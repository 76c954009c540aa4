"""Any other address."""

from collections.abc import Mapping

from dash import html

from ._kit.shell import href, page


def layout(query: Mapping[str, str]) -> html.Div:
    body = [
        html.H1("Page not found"),
        html.P(
            "There is no page at this address. The link may have been cut short.", className="lead"
        ),
        html.A("Go to the home page", href=href(""), className="button primary"),
    ]
    return page("not-found", None, "Page not found", html.Main(body, className="sheet"))
