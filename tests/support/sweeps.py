import pytest


def seeds(count, quick):
    """Seeds for a random test. `make test` runs the first few, and `make sweeps` the rest."""
    every = range(count) if isinstance(count, int) else count
    marked = (pytest.param(seed, marks=pytest.mark.sweep) for seed in every[quick:])
    return [*every[:quick], *marked]
