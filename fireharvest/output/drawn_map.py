"""A stand map as a section of the HTML page: one SVG drawing, with a menu of what to colour by."""

import math
from collections.abc import Iterator
from html import escape
from itertools import pairwise

import numpy as np
import shapely

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.report.stand_map import BY_CLASS, StandMap, Theme
from fireharvest.tables.gis import read
from fireharvest.tables.gis.layer import Features
from fireharvest.tables.gis.shapes import Shapes, known_crs, polygons_of
from fireharvest.words import amount, count

MOST_STANDS_DRAWN = 20_000
SIDE = 2000  # whole units along the drawing's longer side: about three to a pixel
DUST = 1e-9  # a solver's figure this near to 0, as a share of the largest, is 0
# Each ramp darkens evenly, so that it reads in grey and with any colour blindness.
NOTHING, NO_AREA = "#E9EBED", "#FFFFFF"
SHARE_RAMP = ("#CFE5F3", "#97C4E3", "#569DCB", "#1873AC", "#08426B")
AMOUNT_RAMP = ("#FBE7C0", "#F5C172", "#E6932A", "#BC5F0C", "#75300A")
BELOW_ZERO = "#7B6BB5"
STYLE = """
.map svg { display: block; width: 100%; max-height: 720px; margin: .6rem 0 }
.map path { fill-rule: evenodd; stroke: #59636b; vector-effect: non-scaling-stroke }
.map path:hover { stroke: #000; stroke-width: 2px }
.key { display: inline-block; margin-right: 1rem; font-size: .9rem; white-space: nowrap }
.key i { display: inline-block; width: 1em; height: 1em; margin-right: .3em; vertical-align: -.15em;
         border: 1px solid #59636b; print-color-adjust: exact }
"""
SCRIPT = """
document.querySelector(".map select").addEventListener("change", ({target}) => {
  const keys = [...document.querySelectorAll(".map .keys")];
  keys.forEach((key, at) => key.hidden = at !== target.selectedIndex);
  for (const path of document.querySelectorAll(".map path"))
    path.setAttribute("fill", path.dataset.fills.split(" ")[target.selectedIndex]);
});
"""

Legend = list[tuple[str, str]]  # colours and what they mean


def map_section(stands: StandMap) -> str:
    ids = stands.features.ids
    if len(ids) > MOST_STANDS_DRAWN:
        return _section(
            f"This page draws up to {MOST_STANDS_DRAWN:,} stands, and the layer has {len(ids):,}. "
            "fireharvest's --map option writes them all for a GIS."
        )
    outlines, width, height = _outlines(stands.features)
    if not any(outlines):
        return _section("The layer has no polygons to draw.")
    legends, steps = zip(*(_steps(stands.columns[t.column], t) for t in stands.themes), strict=True)
    paths = []
    for row in np.flatnonzero(outlines).tolist():
        fills = [legend[step[row]][0] for legend, step in zip(legends, steps, strict=True)]
        paths.append(
            f'<path d="{outlines[row]}" fill="{fills[0]}" data-fills="{" ".join(fills)}">'
            f"<title>{_words(_tip(stands, row))}</title></path>"
        )
    options = "".join(f"<option>{_words(theme.title)}</option>" for theme in stands.themes)
    keys = (
        f'<div class="keys"{" hidden" * bool(at)}>{"".join(_keys(legend, step))}</div>'
        for at, (legend, step) in enumerate(zip(legends, steps, strict=True))
    )
    line = min(0.6, 10 / math.sqrt(len(paths)))  # pixels; more would hide small stands
    drawing = (
        f'<select aria-label="Colour by" autocomplete="off">{options}</select>'
        f'<svg role="img" aria-label="Stand map" viewBox="-4 -4 {width + 8} {height + 8}" '
        f'stroke-width="{line:.2f}" stroke-linejoin="round">{"".join(paths)}</svg>{"".join(keys)}'
        f"<style>{STYLE}</style><script>{SCRIPT}</script>"
    )
    left_out = len(ids) - len(paths)
    missing = f" Not drawn, for want of a polygon: {count(left_out, 'stand')}." * bool(left_out)
    return _section(BY_CLASS + missing, drawing)


def _section(note: str, drawing: str = "") -> str:
    heading = "<h2>The stands in period 1</h2>"
    return f'<section class="map">{heading}<p class="note">{escape(note)}</p>{drawing}</section>'


def _words(text: str) -> str:
    return escape(text).replace(" m3", " m³")


def _tip(stands: StandMap, row: int) -> str:
    lines = [f"Feature {stands.features.ids[row]}: {amount(stands.columns['stand_area'][row])} ha"]
    for theme in stands.themes:
        if math.isfinite(figure := stands.columns[theme.column][row]):
            lines.append(f"{theme.title}: {f'{figure:.0%}' if theme.is_share else amount(figure)}")
    return "\n".join(lines)


def _keys(legend: Legend, steps: Ints) -> Iterator[str]:
    for step in np.unique(steps):
        colour, label = legend[step]
        yield f'<span class="key"><i style="background: {colour}"></i>{label}</span>'


def _steps(figures: Floats, theme: Theme) -> tuple[Legend, Ints]:
    """Equal steps from 0 to a round number, and which entry of the legend each stand has."""
    known = np.isfinite(figures)
    largest = 1.0 if theme.is_share else np.abs(figures[known]).max(initial=0)
    ramp = SHARE_RAMP if theme.is_share else AMOUNT_RAMP
    step = _round_up((1.0 if theme.is_share else figures[known].max(initial=0)) / len(ramp))
    edges = step * np.arange(len(ramp) + 1)
    labels = [f"{edge:.0%}" if theme.is_share else amount(edge) for edge in edges]
    legend = [(BELOW_ZERO, "Below 0"), (NOTHING, "None" if theme.is_share else "0")]
    legend += zip(ramp, (f"{low} to {high}" for low, high in pairwise(labels)), strict=True)
    steps = np.searchsorted(edges + DUST * largest, figures).clip(max=len(ramp)) + 1
    steps[figures < -DUST * largest] = 0
    steps[~known] = len(legend)
    return [*legend, (NO_AREA, "No area")], steps


def _round_up(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least)) if least > 0 else 1.0
    return next(f * power for f in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 15) if f * power >= least)


def _outlines(features: Features) -> tuple[list[str], int, int]:
    """An SVG path for each feature, with north up, and the size of the drawing."""
    shapes = np.concatenate([polygons_of(wkb) for _, wkb in read.outlines(features, [])])
    if shapely.is_missing(shapes).all():
        return [], 0, 0
    west, south, east, north = shapely.total_bounds(shapes)
    crs = known_crs(features.layer.crs)
    squeeze = math.cos(math.radians(south + north) / 2) if crs and crs.is_geographic else 1
    extent = np.array([(east - west) * squeeze, north - south])
    scale = SIDE / (extent.max() or 1)
    shapes = shapely.transform(shapes, lambda xy: (xy - (west, north)) * (squeeze, -1) * scale)
    width, height = np.ceil(extent * scale).astype(int).tolist()
    return _paths(shapely.simplify(shapes, 1)), width, height


def _paths(shapes: Shapes) -> list[str]:
    parts, owner = shapely.get_parts(shapes, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    paths = [""] * len(shapes)
    for ring, row in zip(rings, owner[part].tolist(), strict=True):
        corners = shapely.get_coordinates(ring)[:-1].round().astype(int)
        paths[row] += f"M{' '.join(map(str, corners.ravel().tolist()))}z"
    return paths
