"""Pieces of Vega-Lite that the charts share. They are plain dicts: importing Altair would slow every run."""

import math
from typing import Any

Spec = dict[str, Any]

UNIT = "{unit}"  # stands for the group's age unit in titles
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#6b7280"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = [BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c8c"]
CONFIG = {
    "font": "system-ui, sans-serif",
    "view": {"stroke": None},
    "axis": {"gridColor": "#e5e7eb", "titleFontWeight": 500, "titleFontSize": 12, "labelFontSize": 11},
    "axisX": {"tickCount": 6, "labelSeparation": 6},
    "axisY": {"tickCount": 6},
    "legend": {"orient": "bottom", "columns": 4, "labelLimit": 130, "labelFontSize": 11, "title": None},
    "range": {"category": PALETTE},
}
_SHARES = (1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.2, 0.5, 0.9, 0.99, 0.999)


def number(field: str, title: str | None = None, **more: Any) -> Spec:
    return {"field": field, "type": "quantitative", **({"title": title} if title else {}), **more}


def label(field: str, **more: Any) -> Spec:
    return {"field": field, "type": "nominal", **more}


def logarithmic(field: str, title: str) -> Spec:
    return number(field, title, scale={"type": "log", "nice": False, "padding": 8}, axis={"format": ",~r"})


def layer(data: str, mark: Spec, *, tips: str = "", transform: list[Spec] | None = None, **encoding: Spec) -> Spec:
    """`tips` names the fields of the tooltip, with a $ before those that are text."""
    shown = [label(name[1:]) if name[0] == "$" else number(name, format=",.5~r") for name in tips.split()]
    return {
        "data": {"name": data},
        "transform": transform or [],
        "mark": mark,
        "encoding": encoding | ({"tooltip": shown} if shown else {}),
    }


def line(color: str | None = BLUE, **more: Any) -> Spec:
    return {"type": "line", "strokeWidth": 2, **({"color": color} if color else {}), **more}


def band(color: str = BLUE, **more: Any) -> Spec:
    return {"type": "area", "color": color, "opacity": 0.16, **more}


def dots(color: str | None = BLUE, **more: Any) -> Spec:
    return {"type": "point", "filled": True, "size": 28, **({"color": color} if color else {}), **more}


# A line has no tooltips of its own for each point.
HOVER = {"type": "point", "size": 160, "opacity": 0}
STEP = {"interpolate": "step-after"}
AGE = number("age", f"Age ({UNIT})")
LOG_AGE = logarithmic("age", f"Age ({UNIT})")


def weibull_axis(field: str) -> Spec:
    """Of values from `on_weibull_paper`."""
    axis = {
        "values": [math.log(-math.log1p(-share)) for share in _SHARES],
        "labelExpr": "format(100 * (1 - exp(-exp(datum.value))), '.3~r')",
    }
    return number(field, "Failed (%)", scale={"zero": False, "nice": False, "padding": 8}, axis=axis)


def on_weibull_paper(**shares: str) -> list[Spec]:
    """Ordinates, by name, from expressions for the share failed. They are held on the sheet."""
    ordinates = [
        {"calculate": f"log(-log(1 - clamp({share}, 1e-6, 0.9999)))", "as": name} for name, share in shares.items()
    ]
    return [{"filter": "datum.age > 0"}, *ordinates]
