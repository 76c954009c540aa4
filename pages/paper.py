"""/sis, /sisv, /sir and /sirs: the page of a paper. Each built-in model gets one."""

from collections.abc import Mapping

from dash import html

from sim.models import BUILT_IN
from sim.models.spec import Model

from ._kit import links
from ._kit.explorer import explorer
from ._kit.shell import aria, button, data, href


def layout(model: Model, query: Mapping[str, str]) -> html.Div:
    route = links.route(model)
    family = [other for other in BUILT_IN.values() if links.route(other) == route]
    variants = [
        button(f"Model {other.paper.equation}", "variant", other.title, **data(model=other.id))
        for other in family
        if other.paper and len(family) > 1
    ]
    edit = html.A("Edit this model", id="edit", href=href(f"workbench?model={model.id}"))
    head = [
        html.Div([html.Div(id="heading"), html.Div([*variants, edit], className="row")]),
        html.Div(id="equations", tabIndex=0, role="group", **aria(label="Equations")),
    ]
    return explorer(route, model.id, model.title, query, head)
