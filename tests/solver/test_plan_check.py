from dataclasses import replace

import numpy as np
import pytest

import fireharvest
from fireharvest.forest.build.forest import build_forest
from fireharvest.solver.goals import goals_of
from fireharvest.solver.lp.program import Program
from fireharvest.solver.lp.solve import solve_lp
from fireharvest.solver.plan import checked
from fireharvest.solver.requirements import requirements_of
from fireharvest.solver.solve import lp_draft
from tests.support.commands import ROOT, data, example, run, shared, write


def with_cut(answer, change):
    acts = answer.policy.acts.copy()
    change(acts[:, 0])
    return replace(answer, policy=replace(answer.policy, acts=acts))


def with_proof(answer, at, key, factor):
    proofs = list(answer.proofs)
    proofs[at] = replace(proofs[at], **{key: getattr(proofs[at], key) * factor})
    return replace(answer, proofs=proofs)


def refuses(path, spoil, message):
    forest = build_forest(fireharvest.load(path))
    requirements = requirements_of(forest)
    goals = goals_of(forest, requirements)
    answer = solve_lp(Program.of(lp_draft(forest)), requirements, goals, np.inf)
    checked(forest, requirements, answer)
    with pytest.raises(fireharvest.SolverError, match=message):
        checked(forest, requirements, spoil(answer))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda a: with_cut(a, lambda cut: cut[3].fill(0)), "misses flow.max_decrease"),
        (lambda a: with_cut(a, lambda cut: cut[-1, :, 0].fill(1)), "may not be cut"),
        (lambda a: with_cut(a, lambda cut: cut[-1, :, -1].fill(1.01)), "more of a class"),
        (lambda a: with_proof(a, 0, "value", 1.0001), "replays to"),
        (lambda a: with_proof(a, 0, "duals", 0.99), "dual bound"),
    ],
)
def test_a_wrong_answer_is_an_error(spoil, message):
    refuses(example("base"), spoil, message)


@pytest.mark.parametrize(
    ("name", "at", "goal"),
    [
        ("cover", 0, "breach"),
        ("cover", 1, "objective"),
        ("steady", 0, "objective"),
        ("steady", 1, "volume"),
    ],
)
def test_each_goal_is_checked(name, at, goal):
    path = ROOT / f"tests/fixtures/supply/{name}.yaml"
    refuses(path, lambda a: with_proof(a, at, "value", 1.0001), f"its {goal} replays to")
    refuses(path, lambda a: with_proof(a, at, "duals", 0.9), f"its {goal} of .* dual bound")


@pytest.mark.parametrize("method", ["lp", "decompose"])
def test_a_time_limit_gives_a_feasible_plan_and_a_true_bound(method):
    ran = run(
        "solve", example("everything"), "--method", method, "--time-limit", 1e-6, "--format", "json"
    )
    result = ran.json
    assert result["status"] == "time_limit"
    assert "time limit" in ran.err
    assert result["objective"] < 225_484_365.55 < result["bound"]
    assert result["gap"] == pytest.approx(result["bound"] / result["objective"] - 1)
    volumes = np.array([3_600_000] + [row["flow_volume"] for row in result["periods"]])
    assert np.abs(volumes[1:] / volumes[:-1] - 1).max() <= 0.1 + 1e-7


def test_auto_goes_by_size_and_by_the_rows_on_a_stratum():
    path = shared("tsa24/fire.yaml")
    assert data("check", path, "--set", "horizon.periods=5")["method"] == "lp"
    assert data("check", path)["method"] == "decompose"
    band = "quantity: harvest_area, max_decrease: 5%, max_increase: 5%, min: 1, max: 1e9"
    assert data("check", path, "--set", f"limits=[{{{band}}}]")["method"] == "lp"
    assert (
        data("check", path, "--set", f"limits=[{{{band}, type: au2402000}}]")["method"]
        == "decompose"
    )


def test_land_that_no_decision_touches_has_no_rows():
    scenario = {
        "extends": str(example("base")),
        "inventory": [
            {"region": r, "type": "spruce", "age": 90, "area": 10} for r in ("in", "out")
        ],
    }
    both = data("check", write(scenario))["states"]
    closed = scenario | {"harvest": {"rules": [{"region": "out", "allowed": False}]}}
    assert data("check", write(closed))["states"] == both / 2
