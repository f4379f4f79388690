"""Benchmarks of GIS input. `python -m benchmarks.layers FILE STANDS` writes a stand map."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import SPRUCE, Figure, fireharvest, side_by_side, timed

CORNERS = 100  # of each outline, about as in a real forest inventory
STANDS_AT_ONCE = 25_000


def layers(data: Path, scratch: Path) -> Iterator[Figure]:
    commands = []
    for stands in (50_000, 500_000):
        path = scratch / f"{stands}.gpkg"
        # In a process of its own, since a child's peak memory starts from that of its parent.
        timed([sys.executable, "-m", "benchmarks.layers", path, stands])
        commands.append(fireharvest("check", SPRUCE, "--set", f"inventory={path}"))
    small, large = side_by_side(*commands, repeats=2)
    ratio, detail = large.seconds / small.seconds, f"{large} against {small}"
    yield Figure("check a layer of 500,000 stands / 50,000", ratio, detail, at_most=12)
    yield Figure("  memory, MB", large.megabytes, at_most=2000)


def write_stands(path: str, stands: int) -> None:
    """Ragged outlines on a grid, with no column of areas, so that each must be measured."""
    import numpy as np
    import pyogrio
    import shapely

    draw, across = np.random.default_rng(1), int(stands**0.5)
    turn = np.exp(2j * np.pi * np.arange(CORNERS) / CORNERS)
    for first in range(0, stands, STANDS_AT_ONCE):
        number = np.arange(first, min(first + STANDS_AT_ONCE, stands))
        centre = (1 + 1j) * 900_000 + 400 * (number % across + 1j * (number // across))
        corners = centre[:, None] + draw.uniform(170, 200, (len(number), CORNERS)) * turn
        shapes = shapely.polygons(np.stack([corners.real, corners.imag], -1))
        fields = {
            "stand": number,
            "region": np.array([f"block {n % 20}" for n in number], object),
            "type": np.full(len(number), "spruce", object),
            "age": draw.integers(250, size=len(number)),
        }
        pyogrio.raw.write(
            path,
            shapely.to_wkb(shapes),
            fields.values(),
            fields,
            geometry_type="Polygon",
            crs="EPSG:3005",
            append=first > 0,
        )


if __name__ == "__main__":
    write_stands(sys.argv[1], int(sys.argv[2]))
