"""The bound and the policy's value, against optima that were found in other ways."""

from collections import Counter

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fireharvest
from fireharvest.fire.law import Fires
from fireharvest.forest.build.forest import build_forest
from fireharvest.risk.hedge import evaluation, exploring, sifted_lp, small_lp
from fireharvest.risk.hedge.bands import bands_of
from fireharvest.solver.highs import Highs, Status
from tests.support.commands import ROOT, data, example, run, sets, write
from tests.support.random_fires import scenario_with_outcomes
from tests.support.reference import numbers
from tests.support.sweeps import seeds
from tests.support.whole_tree import WholeTree

STOCFOR3 = ROOT / "tests/fixtures/hedge/stocfor3.yaml"
TWO_LEVELS = [{"probability": 0.6, "times": 0.6}, {"probability": 0.4, "times": 1.6}]
SEEDS = [*range(22), 33, 34]


def hedged(scenario, *options):
    path = write(scenario) if isinstance(scenario, dict) else scenario
    return data("hedge", path, "-j", 1, *options)


def spruce(periods, **changes):
    scenario = numbers(example("base"))
    return (
        scenario | {"horizon": {"periods": periods, "period_years": 20, "age_classes": 8}} | changes
    )


def with_outcomes(scenario, *pairs):
    rows = [{"probability": p, "times": times} for p, times in pairs]
    return scenario | {"fire": scenario["fire"] | {"variability": {"outcomes": rows}}}


def test_netlib_stocfor3():
    result = hedged(STOCFOR3, "--gap", 5e-5)
    assert (result["status"], result["futures"], result["is_exact"]) == ("optimal", 512, True)
    assert [result["objective"], result["bound"]] == approx([39_976_700] * 2, rel=1e-4)
    assert result["objective"] <= 39_977_243.9 <= result["bound"]  # without Netlib's rounding
    assert result["first_cut"] == approx(5_744_630, rel=3e-3)
    assert result["first_cut_mean_fire"] == approx(6_271_711, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "changes", "best"),
    [
        ("drift/levels", (), 2_995_424.0),
        ("drift/levels", ("fire.variability.level_years=1e-9",), 3_011_799.6),
        ("salvage/random", (), 2_340_732.6),
    ],
)
def test_known_answers(name, changes, best):
    path = ROOT / f"tests/fixtures/{name}.yaml"
    result = hedged(path, *sets(*changes), "--gap", 1e-4, "--futures", 1024)
    assert result["is_exact"]
    assert [result["objective"], result["bound"]] == approx([best] * 2, rel=1e-4)
    assert result["objective"] - 0.05 <= best <= result["bound"] + 0.05


@pytest.mark.parametrize("seed", seeds(SEEDS, 8))
def test_the_whole_tree_lies_between_the_policy_and_the_bound(seed):
    check_against_the_whole_tree(scenario_with_outcomes(seed))


@pytest.mark.parametrize("seed", seeds(20, 3))
@pytest.mark.parametrize(("levels", "dead_wood"), [(True, False), (False, True), (True, True)])
def test_so_it_does_with_levels_and_dead_wood(seed, levels, dead_wood):
    check_against_the_whole_tree(scenario_with_outcomes(seed, levels, dead_wood))


@pytest.mark.parametrize("seed", seeds(20, 3))
def test_so_it_does_with_the_means_for_a_large_forest(seed, monkeypatch):
    """Columns come and go one at a time, and most passes are steadied."""
    for name, least in {
        "FEW_COLUMNS": 0,
        "COLUMNS_AT_ONCE": 1,
        "MOST_IDLE": 0,
        "MOST_HELD": 2,
    }.items():
        monkeypatch.setattr(sifted_lp, name, least)
    monkeypatch.setattr(sifted_lp, "SMALL", 1000 * (seed % 4 < 2))
    monkeypatch.setattr(exploring, "MANY_ROWS", 0)
    monkeypatch.setattr(small_lp, "MOST_COLUMNS", -1)
    check_against_the_whole_tree(scenario_with_outcomes(seed, seed % 2 == 1, seed % 3 > 0))


def check_against_the_whole_tree(scenario):
    result = hedged(scenario, "--gap", 1e-6)
    best = WholeTree(scenario, result["prices"]).best()
    rounding = 1e-8 * abs(best)
    assert result["objective"] - rounding <= best <= result["bound"] + rounding
    assert (result["status"], result["is_exact"]) == ("optimal", True)
    assert result["bound"] - result["objective"] <= 1e-6 * abs(best)


def test_those_scenarios_use_every_feature():
    used = Counter()
    for s in map(scenario_with_outcomes, SEEDS):
        restarts = [s.get("regeneration", {}), *s.get("regeneration", {}).get("rules", [])]
        used.update({key for key, value in s.items() if value})
        used.update({key for limit in s["limits"] for key in (*limit, limit["quantity"])})
        used.update({f"flow.{key}" for key in s.get("flow", {})})
        used.update(
            {
                f"{k} choice"
                for r in restarts
                for k, v in r.items()
                if k != "rules" and isinstance(v, list)
            }
        )
        used.update({"removal" if c["area"] < 0 else "addition" for c in s["land_changes"]})
        used.update({row.get("access") for row in s["inventory"]})
        used.update(["in_flow"] * s.get("salvage", {}).get("in_flow", False))
    wanted = """
        zones growth yields treatments succession salvage in_flow removal addition late park
        harvest_volume harvest_area growing_stock standing_area min max min_share max_share of each
        max_decrease max_increase relative_to yield treatment penalty best_effort
        flow.relative_to flow.previous_harvest flow.penalty
    """.split()  # noqa: SIM905
    rare = [key for key in (*wanted, "after_fire choice", "after_harvest choice") if used[key] < 2]
    assert rare == []


@pytest.mark.parametrize("name", ["base", "everything", "salvage-75-in-flow"])
def test_steady_fire_gives_the_plan_of_solve(name):
    steady = (example(name), *sets("fire.variability.annual_cv=0"))
    result, plan = hedged(*steady), data("shadow-values", *steady, "--period", 1)
    assert [result["objective"], result["bound"]] == approx([plan["objective"]] * 2, rel=1e-7)
    assert (result["shortfall_probability"], result["futures"]) == (0, 1)
    assert result["first_cut"] == approx(result["first_cut_mean_fire"], rel=1e-9)
    values = [[row["value"] for row in r["shadow_values"]] for r in (result, plan)]
    assert values[0] == approx(values[1], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_training_finds_that_plan_too(seed):
    """Two outcomes that are the same are steady fire, but take no short cut."""
    scenario = with_outcomes(scenario_with_outcomes(seed), (0.5, 1), (0.5, 1))
    result = hedged(scenario, "--gap", 1e-7)
    assert result["rounds"] > 0
    assert result["objective"] == approx(result["mean_fire_objective"], rel=1e-6)


def test_a_heavily_discounted_period_is_decided_as_well_as_the_first():
    """Nothing can be cut until period 5, which weighs 1e-8 of period 1. Without fire till then,
    the rest is the same problem as one that starts with the same forest."""
    now = with_outcomes(spruce(3, discount_rate=0.25, terminal="none"), (0.7, 0.4), (0.3, 2.4))
    now["inventory"] = [{"type": "spruce", "age": 150, "area": 1000}]
    now["flow"] = {}
    now["limits"] = [
        {"name": "even", "quantity": "harvest_volume", "max_decrease": 0, "penalty": 900}
    ]
    later = now | {
        "horizon": now["horizon"] | {"periods": 7},
        "fire": now["fire"] | {"rules": [{"to_period": 4, "annual_rate": 0}]},
        "harvest": {"rules": [{"to_period": 4, "allowed": False}]},
        "limits": [now["limits"][0] | {"from_period": 5}],
        # Period 1 has a harvest of its own, which swamps the rest in the objective.
        "volume_curves": now["volume_curves"] | {"poplar": {150: 300}},
        "inventory": [*now["inventory"], {"type": "poplar", "age": 150, "area": 1000}],
    }
    later["harvest"]["rules"] += [
        {"type": "poplar", "allowed": False},
        {"type": "poplar", "to_period": 1, "allowed": True},
    ]
    tree = WholeTree(now)
    tree.best()
    assert hedged(later)["periods"][4]["mean"] == approx(tree.first_cut(), rel=1e-6)


def test_a_continuous_law_has_its_optimum_inside_the_interval():
    """With one class's rate and one fire that matters, many even slices of the law are exact."""
    scenario = spruce(2, terminal="none", flow={"max_decrease": 0, "penalty": 20})
    scenario["fire"] = scenario["fire"] | {"rules": [{"from_period": 2, "annual_rate": 0}]}
    result = hedged(scenario, "--gap", 0.002, "--futures", 400)
    p = 1 - 0.99**20
    variance = (0.99**2 + 0.015**2) ** 20 - (1 - p) ** 2
    size = p * (1 - p) / variance - 1
    times = stats.beta(p * size, (1 - p) * size).ppf((np.arange(300) + 0.5) / 300) / p
    scenario["fire"]["variability"] = {
        "outcomes": [
            *({"to_period": 1, "probability": 1 / 300, "times": t} for t in times),
            {"from_period": 2, "probability": 1, "times": 1},
        ]
    }
    best = WholeTree(scenario).best()
    assert result["objective"] - 3 * result["standard_error"] <= best <= result["bound"]
    assert result["bound"] - best < 0.1 * (result["mean_fire_objective"] - best)


@pytest.mark.parametrize(("periods", "levels", "paths"), [(5, [], 243), (3, TWO_LEVELS, 216)])
@pytest.mark.sweep
def test_a_sample_agrees_with_every_path_and_luck_shrinks_its_error(
    periods, levels, paths, monkeypatch
):
    scenario = with_outcomes(spruce(periods), (0.5, 0.4), (0.4, 1.25), (0.1, 3))
    scenario["fire"]["variability"] |= {"levels": levels} if levels else {}
    exact = hedged(scenario, "--gap", 1e-4)
    monkeypatch.setattr(evaluation, "FEW_PATHS", 1)
    options = ("--futures", 200, "--out", "out")
    sample, raw = (
        hedged(scenario, *options),
        np.loadtxt("out/outcomes.csv", delimiter=",", skiprows=1, usecols=2),
    )
    assert (exact["futures"], sample["futures"], sample["is_exact"]) == (paths, 200, False)
    error = sample["standard_error"]
    assert sample["objective"] == approx(exact["objective"], abs=3 * error + 1e-4 * exact["bound"])
    assert error < stats.sem(raw) / 2
    lower = sample["objective"] - stats.t(199).ppf(0.975) * error
    assert sample["gap"] == approx(max(1 - lower / sample["bound"], 0), abs=1e-12)


def fires_of(name, overrides):
    scenario = fireharvest.load(example(name), {"horizon.periods": 1} | overrides)
    return Fires.of(scenario, build_forest(scenario), seed=1)


@pytest.mark.parametrize("halvings", [0, 1])
def test_each_class_burns_at_its_own_mean_in_a_band(halvings):
    fires = fires_of("everything", {"land_changes": None, "fire.variability.region_correlation": 1})
    [bands] = bands_of(fires, halvings)
    assert len(np.unique(fires.forest.burn[0])) > 1
    assert len(bands) == 7 << halvings
    ends, within = np.array([0, *bands.ends]), (np.arange(2000) + 0.5) / 2000
    for low, high, burn in zip(ends, ends[1:], bands.burn, strict=False):
        quantiles = np.repeat(low + (high - low) * within[:, None], fires.regions, 1)
        assert burn == approx(fires.burn(0, quantiles).mean(0), rel=2e-4)


@pytest.mark.parametrize(("name", "correlation"), [("base", 1), ("cost-regions", 0)])
def test_bands_weigh_real_fires_as_the_last_level_says(name, correlation):
    """So the bound is of the law that is drawn, and luck has a mean of 0."""
    varies = {"level_cv": 0.6, "region_correlation": correlation}
    fires = fires_of(
        name, {f"fire.variability.{k}": v for k, v in varies.items()} | {"horizon.periods": 2}
    )
    (first, second), (early, late) = fires.draw(range(6000)), bands_of(fires)
    assert early.holding(first).mean(0) == approx(early.probability[0], abs=0.012)
    for level in (1, 3):
        after = second.only(np.flatnonzero(first.level == level))
        assert late.holding(after).mean(0) == approx(late.probability[level], abs=0.04)
        assert after.shares.mean(0) == approx(late.expected[level], rel=0.05)
    assert late.probability @ late.shares == approx(late.expected)


def test_regions_that_burn_apart_are_banded_from_a_sample():
    apart = {"fire.variability.region_correlation": 0}
    fires = fires_of("cost-regions", apart)
    [bands] = bands_of(fires)
    shares, drawn = bands.burn[..., 0], fires.burn(0, fires.quantiles(range(4000))[:, 0])[..., 0]
    assert bands.within @ shares == approx(drawn.mean(0), rel=0.03)
    assert bands.within @ shares == approx(1 - 0.99**20)
    spread = np.cov(shares.T, aweights=bands.within, bias=True)
    assert (np.diag(spread) < drawn.var(0)).all()  # a band's mean hides the spread within it
    assert np.trace(spread) > 0.5 * drawn.var(0).sum()

    options = sets("horizon.periods=3", "fire.variability.region_correlation=0")
    printed = run(
        "hedge", example("cost-regions"), *options, "--futures", 100, "--gap", "5%", "-j", 1
    ).out
    assert "the bound rests on a sample" in " ".join(printed.split())


def test_a_stage_that_highs_fails_on_is_solved_again_from_cold(monkeypatch):
    scenario = with_outcomes(spruce(3), (0.7, 0.4), (0.3, 2.4))
    real, calls = Highs.run, []

    def flaky(self):
        calls.append(self)
        return Status.kUnknown if len(calls) % 5 == 0 else real(self)

    monkeypatch.setattr(small_lp, "MOST_COLUMNS", -1)
    monkeypatch.setattr(sifted_lp.WarmHighs, "run", flaky)
    result = hedged(scenario, "--gap", 1e-6)
    assert len(calls) > 50
    assert result["objective"] == approx(WholeTree(scenario, result["prices"]).best(), rel=1e-6)
    monkeypatch.setattr(sifted_lp.WarmHighs, "run", lambda _: Status.kUnknown)
    assert "HiGHS stopped without a plan" in run("hedge", write(scenario), "-j", 1, code=1).err


@pytest.mark.parametrize("small", [-1, 50], ids=["by HiGHS", "in batches"])
def test_few_planes_still_give_a_true_bound(small, monkeypatch):
    monkeypatch.setattr(small_lp, "MOST_COLUMNS", small)
    monkeypatch.setattr("fireharvest.risk.hedge.planes.MOST_PLANES", 12)
    monkeypatch.setattr(sifted_lp, "MOST_HELD", 4)
    scenario = with_outcomes(spruce(4), (0.7, 0.4), (0.3, 2.4))
    result = hedged(scenario)
    best = WholeTree(scenario, result["prices"]).best()
    assert result["objective"] * (1 - 1e-9) <= best <= result["bound"] * (1 + 1e-9)
    assert result["status"] == "optimal"
