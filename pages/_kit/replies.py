"""What goes to the browser: JSON, whose shape `assets/js/` declares, and Dash's components."""

from collections.abc import Sequence

from dash.development.base_component import Component

Json = dict[str, object]
Child = Component | str | None
Children = Sequence[Child]
