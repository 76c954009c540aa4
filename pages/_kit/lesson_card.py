"""A lesson beside the live page. Every step is in the page, and the browser shows one."""

import json

from dash import html

from sim.base.errors import quoted

from . import links
from .glossary import explained
from .lesson import Lesson, Step, library
from .replies import Child
from .shell import aria, button, data, href


def _step(lesson: Lesson, number: int, step: Step) -> html.Div:
    parameter = lesson.model.equations.parameters.get(step.move)
    task = f"Then move {parameter.label}" if parameter else f"Then set {step.move}"
    script = {
        "query": {"model": links.token(lesson.model), **step.query},
        "move": step.move,
        "to": step.to,
    }
    return html.Div(
        [
            html.H2(f"{number}. {step.title}"),
            html.P([html.Strong("Predict. "), *explained(step.ask)], className="ask"),
            html.P(f"{task} to {step.to}.", className="task"),
            html.P(explained(step.explain), className="explain"),
        ],
        className="step",
        **data(script=json.dumps(script)),
    )


def card(name: str | None, route: str) -> Child:
    if name is None:
        return None
    lesson = library()[0].get(name)
    if lesson is None or links.route(lesson.model) != route:
        words: list[Child] = [
            f"This page has no lesson {quoted(name)}. ",
            html.A("See all lessons.", href=href("lessons")),
        ]
        return html.P(words, role="alert", className="alert")
    top = [
        html.Span(lesson.title),
        button("×", "leave", "Leave the lesson", **aria(label="Leave the lesson")),
    ]
    steps = [_step(lesson, number, step) for number, step in enumerate(lesson.steps, 1)]
    buttons = [
        button("Back", "back"),
        html.Span(id="lesson-place"),
        button("Show me", "next", className="primary"),
    ]
    return html.Section(
        [
            html.Div(top, className="row spread eyebrow"),
            html.Div(steps, **aria(live="polite")),
            html.Div(buttons, className="row spread"),
        ],
        id="lesson",
        **aria(label="Lesson"),
    )
