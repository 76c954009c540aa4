"""/lessons: the list. A lesson itself runs on its model's page."""

from collections.abc import Mapping

from dash import html

from ._kit.lesson import Lesson, library
from ._kit.links import link
from ._kit.shell import page


def _card(number: int, lesson: Lesson) -> html.A:
    return html.A(
        [
            html.P(f"Lesson {number} · {len(lesson.steps)} steps", className="eyebrow"),
            html.H2(lesson.title),
            html.P(lesson.summary),
            html.P(lesson.model.title, className="note"),
        ],
        href=link(lesson.model, {"lesson": lesson.name}),
        className="card",
    )


def layout(query: Mapping[str, str]) -> html.Div:
    lessons, broken = library()
    lead = (
        "At each step you commit to a guess, move one slider, and see whether you were right. "
        "A lesson takes about ten minutes. Arrow keys or a clicker step through it, and P gives "
        "the projector view."
    )
    body = [
        html.H1("Lessons"),
        html.P(lead, className="lead"),
        *(html.P(message, role="alert", className="alert") for message in broken),
        html.Div(
            [_card(*pair) for pair in enumerate(lessons.values(), 1)], className="cards lessons"
        ),
    ]
    return page("lessons", "lessons", "Lessons", html.Main(body, className="sheet"))
