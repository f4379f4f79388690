"""The area of a layer's polygons."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertCylindricalEqualAreaConversion
from pyproj.exceptions import ProjError

from fireharvest.errors import MOST_PROBLEMS_SHOWN, Problem, ScenarioError
from fireharvest.tables.gis.layer import GEOMETRY, Features
from fireharvest.tables.gis.read import outlines
from fireharvest.tables.sheets import Cell
from fireharvest.tables.spec import HECTARES_IN, Source
from fireharvest.words import amount, count

Floats = NDArray[np.float64]
Shapes = NDArray[np.object_]
M2_IN_HECTARE = 10_000
MOST_DISTORTION = 0.01  # UTM's is under 0.2%; Web Mercator's is 200% at latitude 55
MOST_TOTAL_GAP, MOST_OWN_GAP, LEAST_OWN_GAP = 0.01, 0.05, 0.1  # two shares, and hectares
COLLECTION = shapely.GeometryType.GEOMETRYCOLLECTION
LEAST_MEAN_AREA = 0.01  # hectares; a whole square degree that is called metres has 0.0001
SAMPLE = 50  # shapes of each batch on which a projection is tried


def areas_from_shapes(features: Features, source: Source, notes: list[Problem]) -> list[Cell]:
    """Hectares, for a layer that has no column of them."""
    layer = features.layer
    if source.area_unit and (layer.crs or source.area_unit not in ("m2", "km2")):
        raise source.fault(f"{layer.place} is measured from its shapes; remove `area_unit`")
    try:
        areas = _measured(features, HECTARES_IN.get(source.area_unit or ""), notes)
    except ValueError as error:
        named = source.advice("columns", "ITS_HEADER", "area")
        message = f"cannot be measured: {error}. If it has a column of areas, {named}"
        raise ScenarioError([Problem(message, source.key, layer.place)]) from None
    message = "has no polygon to measure; mend or delete the feature, or name a column of areas"
    if unmeasured := features.ids[np.isnan(areas)][: MOST_PROBLEMS_SHOWN + 1].tolist():
        places = (f"{layer.place}, feature {number}" for number in unmeasured)
        raise ScenarioError([Problem(message, source.key, place) for place in places])
    return list(areas.tolist())


def check_areas(
    features: Features, header: str, cells: list[Cell], source: Source, notes: list[Problem]
) -> None:
    """Warn if a column's hectares are not those of the shapes."""
    try:
        drawn = _measured(features, None, [])
    except ValueError:  # nothing to compare it with
        return
    stated = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
    gaps = np.nan_to_num(np.abs(stated - drawn))
    known = np.isfinite(stated) & np.isfinite(drawn)
    total, total_drawn = stated[known].sum(), drawn[known].sum()
    apart = gaps > np.maximum(MOST_OWN_GAP * drawn, LEAST_OWN_GAP)
    if abs(total - total_drawn) <= MOST_TOTAL_GAP * total_drawn and not apart.any():
        return
    worst, scale = int(gaps.argmax()), HECTARES_IN[source.area_unit or "ha"]
    message = (
        f"the column '{header}' adds to {amount(total)} ha, and the shapes to "
        f"{amount(total_drawn)} ha; they differ most at feature {features.ids[worst]} "
        f"({amount(stated[worst])} against {amount(drawn[worst])} ha). The column is used; "
    )
    fits = [
        unit
        for unit, hectares in HECTARES_IN.items()
        if hectares != scale and np.isclose(total / scale * hectares, total_drawn, rtol=0.1)
    ]
    if fits:
        message += f"it seems to be in {fits[0]}, so {source.advice('area_unit', fits[0])}"
    else:
        message += f"to use the shapes, {source.advice('columns', GEOMETRY, 'area')}"
    notes.append(Problem(message, source.key, features.layer.place))


def polygons_of(wkb: Any) -> Shapes:
    """None where a feature has no polygon that can be read."""
    with np.errstate(invalid="ignore", over="ignore"):
        shapes: Shapes = shapely.from_wkb(wkb, on_invalid="fix")
        has_z = shapely.has_z(shapes)
        shapes[has_z] = shapely.force_2d(shapes[has_z])
        for at in np.flatnonzero(shapely.get_type_id(shapes) == COLLECTION):
            shapes[at] = shapely.MultiPolygon(_polygons_in(shapes[at]))
        is_polygon = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes)
        shapes[~(is_polygon & np.isfinite(shapely.length(shapes)))] = None
    return shapes


def _polygons_in(shape: Any) -> list[Any]:
    """Clipping leaves a stand as a collection of polygons, multipolygons and stray lines."""
    if isinstance(shape, shapely.Polygon):
        return [shape]
    return [polygon for part in getattr(shape, "geoms", ()) for polygon in _polygons_in(part)]


def known_crs(projection: str | None) -> CRS | None:
    try:
        crs = CRS(projection).to_2d() if projection else None
    except ProjError:
        return None
    # A GeoPackage gives such a name to what has no projection.
    return None if crs is None or crs.name.lower().startswith("undefined") else crs


def _measured(features: Features, square_unit: float | None, notes: list[Problem]) -> Floats:
    """Hectares, or NaN where there is no polygon. `square_unit` stands in for a projection."""
    layer = features.layer
    measure = _Measure(layer.crs, square_unit)
    parts, mended = [np.empty(0)], 0
    for _, wkb in outlines(features, notes):
        shapes = polygons_of(wkb)
        # The two halves of an outline that crosses itself would cancel.
        crossed = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
        before = shapely.area(shapes[crossed])
        shapes[crossed] = shapely.make_valid(shapes[crossed], method="structure")
        mended += int((~np.isclose(shapely.area(shapes[crossed]), before, 1e-3, 0)).sum())
        parts.append(measure(shapes))
    measure.check_units()
    if mended:
        message = (
            f"the outline crosses itself in {count(mended, 'feature')}; "
            "all that it encloses is counted once"
        )
        notes.append(Problem(message, where=layer.place))
    if measure.distortion:
        message = (
            f"its projection shows areas at up to {measure.distortion:.3g} times their true size, "
            "so they are measured on the ellipsoid instead"
        )
        notes.append(Problem(message, where=layer.place))
    return np.concatenate(parts)


class _Measure:
    """Areas in a layer's own plane where that is true to the ground, and else on its ellipsoid."""

    def __init__(self, projection: str | None, square_unit: float | None) -> None:
        self.distortion = 0.0  # the worst that was too much
        self.true: Callable[[Shapes], Floats] | None = None
        self.square_unit = square_unit  # hectares
        self.could_be_degrees, self.flat_area, self.count = True, 0.0, 0  # of the shapes so far
        self.crs = crs = known_crs(projection)
        if crs:
            if not crs.is_geographic:
                self.square_unit = crs.axis_info[0].unit_conversion_factor ** 2 / M2_IN_HECTARE
            if crs.is_geographic or crs.is_projected:
                self.true = _on_ellipsoid(crs)
        elif not square_unit:
            raise ValueError(
                "it states no projection, so its units are unknown; give it one (a shapefile's "
                "is its .prj file), or if it is in metres add `area_unit: m2`"
            )

    def __call__(self, shapes: Shapes) -> Floats:
        if self.square_unit is None:
            assert self.true
            return self.true(shapes)
        flat: Floats = shapely.area(shapes) * self.square_unit
        drawn = np.flatnonzero(flat > 0)
        self.flat_area += float(flat[drawn].sum())
        self.count += len(drawn)
        self.could_be_degrees = self.could_be_degrees and bool(
            (np.abs(shapely.bounds(shapes[drawn])) <= 360).all()
        )
        if not self.true or not len(drawn):
            return flat
        sample = drawn[:: max(len(drawn) // SAMPLE, 1)]
        ratio = float(flat[sample].sum() / self.true(shapes[sample]).sum())
        if abs(ratio - 1) <= MOST_DISTORTION:
            return flat
        self.distortion = max(self.distortion or 1, ratio, key=lambda times: abs(times - 1))
        return self.true(shapes)

    def check_units(self) -> None:
        """Real stands are never both tiny and all within 360 units of a projection's origin."""
        if self.could_be_degrees and self.flat_area < LEAST_MEAN_AREA * self.count:
            claim = f"its projection, {self.crs.name}," if self.crs else "`area_unit`"
            raise ValueError(
                f"its coordinates look like degrees, though {claim} says otherwise; "
                "give it the right projection, such as EPSG:4326"
            )


def _on_ellipsoid(crs: CRS) -> Callable[[Shapes], Floats]:
    """By way of an equal-area projection on the same datum, which needs no grid or network."""
    ground = crs.geodetic_crs
    assert ground is not None and ground.ellipsoid is not None
    equal_area = ProjectedCRS(LambertCylindricalEqualAreaConversion(), geodetic_crs=ground)
    try:
        project = Transformer.from_crs(crs, equal_area, always_xy=True).transform
    except ProjError:
        raise ValueError(f"its projection, {crs.name}, is not one that PROJ knows") from None
    equator = 2 * np.pi * ground.ellipsoid.semi_major_metre

    def place(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        east, north = project(x, y)
        if not (np.isfinite(east).all() and np.isfinite(north).all()):
            raise ValueError(
                f"its coordinates do not fit its projection, {crs.name}; give it the right one"
            )
        return east, north

    def areas(shapes: Shapes) -> Floats:
        flat = shapely.transform(shapes, place, interleaved=False)
        west, _, east, _ = shapely.bounds(flat).T
        astride = east - west > equator / 2  # of longitude 180
        flat[astride] = shapely.transform(
            flat[astride], lambda x, y: (x % equator, y), interleaved=False
        )
        return np.asarray(shapely.area(flat) / M2_IN_HECTARE)

    return areas
