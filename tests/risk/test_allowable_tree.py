"""Under a soft limit, the rule and the bound against the best policy on a small tree of fires."""

from collections import Counter

import numpy as np
import pytest

from fireharvest.risk.allowable import deficits, foresight
from tests.support.allowable import allowable, bounds_of, plan_and_trials
from tests.support.best_steady_cut import BestSteadyCut, SmallForest
from tests.support.commands import write

AGES, VOLUMES = np.arange(10, 160, 20), np.array([0, 0, 0, 150, 220, 270, 300, 310.0])
FIRES = [{"probability": 0.75, "times": 0.4}, {"probability": 0.25, "times": 2.8}]
FAILURES = 84  # of 1,000, at 90%


def two_units(seed, least_old, periods=4):
    areas = np.round(np.random.default_rng(seed).dirichlet(np.full(8, 2), 2) * 1000)
    areas[0, -1] += 300
    old = {"quantity": "standing_area", "each": "unit", "from_age": 120, "min_share": least_old}
    scenario = {
        "horizon": {"periods": periods, "period_years": 20, "age_classes": 8},
        "objective": "steady_volume",
        "zones": ["unit"],
        "volume_curves": {"fir": dict(zip(AGES.tolist(), VOLUMES.tolist(), strict=True))},
        "harvest": {"min_age": 70},
        "inventory": [
            {"unit": f"u{unit}", "type": "fir", "age": age, "area": area}
            for unit, of_unit in enumerate(areas.tolist())
            for age, area in zip(AGES.tolist(), of_unit, strict=True)
        ],
        "fire": {"period_rate": 0.1, "variability": {"outcomes": FIRES}},
        "limits": [old | {"best_effort": True}],
    }
    return write(scenario), SmallForest(areas, VOLUMES, AGES >= 120, least_old, 0.1)


def histories(trials):
    burnt = np.array([fire.burn[:, 0, 0] for fire in trials.sample.drawn[:-1]])
    return [tuple(shares) for shares in burnt.T.round(9).tolist()]


@pytest.mark.sweep
def test_the_best_policy_lies_between_the_cut_and_its_bound():
    """The manual quotes these figures."""
    below, above = [], []
    for seed, least_old in np.ndindex(6, 2):
        path, forest = two_units(seed, (0.15, 0.25)[least_old])
        result, (_, trials) = allowable(path, futures=1000), plan_and_trials(path, 1000)
        found, most = BestSteadyCut(forest, Counter(histories(trials)), FAILURES).best()
        cut, bound = (20 * result[key] for key in ("cut_per_year", "hindsight_cut_per_year"))
        assert cut <= most * (1 + 1e-5)
        assert found <= bound
        below.append(100 * (1 - cut / found))
        above.append(100 * (bound / found - 1))
    assert np.mean(below) < 3.5
    assert np.mean(above) < 8.5


@pytest.mark.parametrize(("seed", "least_old"), [(0, 0.25), (1, 0.15)])
def test_tolls_take_off_much_of_a_futures_bound_and_never_too_much(seed, least_old, monkeypatch):
    path, forest = two_units(seed, least_old, periods=6)
    plan, trials = plan_and_trials(path, 8)
    best = np.array([BestSteadyCut(forest, {h: 1}, 0).best()[0] for h in histories(trials)])
    tolled = bounds_of(trials, plan, 8)
    monkeypatch.setattr(deficits, "MOST_TOLL", 0)
    free = bounds_of(trials, plan, 8)
    assert (tolled >= best * (1 - 1e-5)).all()
    assert (tolled - best).sum() < 0.7 * (free - best).sum()


def test_prices_that_go_downhill_come_near_to_those_of_the_mix(monkeypatch):
    plan, trials = plan_and_trials(two_units(0, 0.25, periods=6)[0], 8)
    mixed, first = bounds_of(trials, plan, 8), bounds_of(trials, plan, 8, rounds=1)
    monkeypatch.setattr(foresight, "MOST_ROWS_TO_MIX", 0)
    downhill = bounds_of(trials, plan, 8, rounds=25)
    assert (downhill >= mixed * (1 - 1.1 * foresight.NEAR_ENOUGH)).all()
    assert (downhill - mixed).sum() < 0.5 * (first - mixed).sum()
