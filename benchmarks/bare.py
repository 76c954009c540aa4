"""A bare Dash app that returns two canned figures, as large as a full frame of Fadeout's."""

import base64
import json
import sys
from pathlib import Path

import numpy as np
from dash import Dash, Input, Output, dcc, html
from fadeout.pages._kit.figures import joined, packed


def unpacked(array):
    values = np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"])
    return values.reshape([int(n) for n in array.get("shape", "-1").split(",")])


def canned(picture, scale):
    def line(x, y, **more):
        return {"x": packed(x), "y": packed(scale * y), "mode": "lines", **more}

    t, left, right = unpacked(picture["times"]), [], []
    for series in picture["rows"]:
        paths, (low, median, high) = unpacked(series["paths"]), unpacked(series["spread"])
        left += [
            line(np.append(t, t[::-1]), np.append(low, high[::-1]), fill="toself"),
            line(joined([t] * len(paths)), joined(paths), line={"width": 1}),
            line(t, median),
            line(t, unpacked(series["noiseless"])),
        ]
    for panel in (row["histogram"] for row in picture["rows"]):
        bars = line(unpacked(panel["edges"])[1:], unpacked(panel["heights"]), fill="tozeroy")
        right += [bars, line(*unpacked(panel["curve"]))]
    return [{"data": data, "layout": {"showlegend": False}} for data in (left, right)]


def build(picture):
    app = Dash(__name__, update_title=None)
    figures = [canned(picture, 1 + i / 100) for i in range(7)]
    slider = dcc.Slider(0, 1000, 1, value=0, id="slider", marks=None, updatemode="drag")
    graphs = [
        dcc.Graph(id=n, style={"width": w, "height": 420}) for n, w in (("a", 630), ("b", 370))
    ]
    app.layout = html.Div(
        [html.Div(slider, style={"width": 300}), html.Div(graphs, style={"display": "flex"})]
    )
    outputs = [Output("a", "figure"), Output("b", "figure")]
    app.callback(*outputs, Input("slider", "value"))(lambda value: figures[value % 7])
    app.server.add_url_rule("/healthz", "health", lambda: "ok")
    return app


if __name__ == "__main__":
    import waitress

    server = build(json.loads(Path(sys.argv[1]).read_text())).server
    waitress.serve(server, host="127.0.0.1", port=int(sys.argv[2]))
