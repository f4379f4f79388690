import pytest

import fireharvest
from fireharvest.forest import stand
from fireharvest.forest.build.forest import build_forest
from tests.support.commands import ROOT


@pytest.mark.parametrize("most_sweeps", [0, stand.MOST_SWEEPS])
def test_sweeps_and_policy_iteration_both_give_the_known_values(most_sweeps, monkeypatch):
    monkeypatch.setattr(stand, "MOST_SWEEPS", most_sweeps)
    forest = build_forest(fireharvest.load(ROOT / "tests/fixtures/supply/treatments.yaml"))
    values = forest.terminal[forest.strata.index(("front", (), "pine")), [0, 3, 7]]
    assert values == pytest.approx([2551.9275, 5286.4691, 12593.4694], abs=1e-4)
