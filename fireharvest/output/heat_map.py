"""A HeatMap as a Plotly figure."""

import html
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fireharvest.report.parts import Chart, HeatMap

# Below 0, at 0 and above 0 each have a hue of their own, so that the least breach shows.
EDGE = 1e-9
COLOURS = (
    (0, "#7A2B00"),
    (0.5 - EDGE, "#D55E00"),
    (0.5 - EDGE, "#F0E442"),
    (0.5 + EDGE, "#F0E442"),
    (0.5 + EDGE, "#DCECF6"),
    (1, "#0072B2"),
)


def heat_figure(chart: Chart, heat: HeatMap) -> Any:
    top = float(np.nanmax(np.abs(heat.values), initial=0)) or 1.0
    names = [html.escape(name, quote=False) for name in heat.rows]  # Plotly reads tags in any text
    cells = go.Heatmap(
        x=heat.x.tolist(),
        y=names,
        z=heat.values.tolist(),
        zmin=-top,
        zmax=top,
        colorscale=COLOURS,
        colorbar={"title": {"text": html.escape(heat.unit), "side": "right"}, "thickness": 14},
        hovertemplate="%{y}, period %{x}: %{z:,.4~r}<extra></extra>",
        xgap=1,
        ygap=1,
    )
    cells.colorbar.update(lenmode="pixels", len=170, y=1, yanchor="top")
    figure = go.Figure(cells)
    figure.update_xaxes(title_text=chart.x_label, dtick=1 if len(heat.x) <= 30 else None)
    figure.update_yaxes(title_text=html.escape(chart.y_label), type="category", dtick=1)
    figure.update_yaxes(autorange="reversed", ticklabelstandoff=6, title_standoff=12)
    for update in (figure.update_xaxes, figure.update_yaxes):
        update(showgrid=False, zeroline=False, automargin=True)
    return figure.update_layout(
        template="none",
        height=max(110 + 17 * len(names), 270),
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        font={"family": "system-ui, sans-serif", "size": 13},
    )
