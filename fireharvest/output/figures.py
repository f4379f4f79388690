"""A Chart as a Plotly figure."""

import html
import math
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from fireharvest.output.heat_map import heat_figure
from fireharvest.report.parts import Chart, Series

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#56B4E9", "#CC79A7", "#D55E00", "#C7B800", "#222222")
GREY = "#9AA0A6"
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x", "star")
PANELS_ACROSS = 3


def figure_of(chart: Chart) -> Any:
    """In a menu chart, each trace's `meta` is its panel, and only the first panel is visible."""
    if chart.heat:
        return heat_figure(chart, chart.heat)
    count = 1 if chart.as_menu else len(chart.panels)
    across = min(count, PANELS_ACROSS)
    down = math.ceil(count / across)
    figure = make_subplots(
        down,
        across,
        shared_yaxes="all",
        subplot_titles=[html.escape(name) for name in chart.panels] if count > 1 else None,
        horizontal_spacing=0.03,
        vertical_spacing=0.16 / max(down - 1, 1),
    )
    named: set[tuple[str, int]] = set()
    for number, panel in enumerate(chart.panels.values()):
        row, column = (0, 0) if chart.as_menu else divmod(number, across)
        for series in panel:
            entry = (series.name, number * chart.as_menu)
            trace = _trace(series).update(showlegend=entry not in named, meta=number)
            trace.update(visible=not (chart.as_menu and number))
            figure.add_trace(trace, row + 1, column + 1)
            named.add(entry)
    figure.update_xaxes(title_text=chart.x_label, row=down)
    figure.update_yaxes(title_text=chart.y_label, col=1)
    figure.update_xaxes(showgrid=False, ticks="outside", linecolor=GREY, tickformat=",~f")
    figure.update_xaxes(zeroline=False, automargin=True)
    figure.update_yaxes(rangemode="tozero", gridcolor="#E6E8EA", tickformat=",~f")
    figure.update_yaxes(ticklabelstandoff=6, title_standoff=12, automargin=True)
    x = np.concatenate([np.asarray(s.x, float) for panel in chart.panels.values() for s in panel])
    if chart.x_label.startswith("Period"):
        figure.update_xaxes(range=[0.4, x.max() + 0.6], dtick=1 if x.max() <= 30 else None)
    elif chart.x_label == "Calendar year":
        figure.update_xaxes(tickformat="d", dtick=1 if np.ptp(x) < 6 else None)
    figure.update_layout(
        template="none",
        barmode="stack",
        bargap=0.15,
        height=max(160 + 230 * down, 60 + 20 * len({name for name, _ in named})),
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        font={"family": "system-ui, sans-serif", "size": 13},
        showlegend=len(named) > 1,
        legend={"traceorder": "normal"},
        hoverlabel={"namelength": -1},
    )
    return figure


def _trace(series: Series) -> Any:
    colour = GREY if series.colour is None else PALETTE[series.colour]
    x, y = np.asarray(series.x).tolist(), np.asarray(series.y, float).tolist()
    name = html.escape(series.name, quote=False)  # Plotly reads tags in any text
    large = np.nanmax(np.abs([*y, 0])) >= 1000
    common = {"name": name, "legendgroup": name, "yhoverformat": ",.0f" if large else ",.2f"}
    if series.style == "bar":
        return go.Bar(x=x, y=y, marker_color=colour, **common)
    if series.style == "band":
        outline = {"x": x + x[::-1], "y": y + series.low.tolist()[::-1], "line_width": 0}
        fill = {"fill": "toself", "fillcolor": colour, "opacity": 0.3}
        return go.Scatter(mode="lines", hoverinfo="skip", **outline, **fill, **common)
    trace = go.Scatter(x=x, y=y, mode="lines", line={"color": colour, "width": 2}, **common)
    if series.style == "line" and len(x) <= 40:  # shapes tell lines apart without colour
        trace.update(
            mode="lines+markers", marker={"symbol": SYMBOLS[series.colour or 0], "size": 6}
        )
    elif series.style == "dashed":
        trace.update(line_dash="dash")
    elif series.style == "faint":
        trace.update(line_width=1, opacity=0.5, hoverinfo="skip")
    elif series.style == "point":
        trace.update(mode="markers", marker={"color": colour, "size": 14})
    return trace
