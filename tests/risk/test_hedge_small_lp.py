"""The batched simplex method for small stages, against SciPy's solver and the whole tree."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from fireharvest.risk.hedge import small_lp
from fireharvest.risk.hedge.sifted_lp import SiftedLp
from tests.risk.test_hedge_bound import check_against_the_whole_tree, hedged
from tests.support.commands import example, sets
from tests.support.random_fires import scenario_with_outcomes
from tests.support.sweeps import seeds


def count_calls(monkeypatch, kind):
    real, nodes = kind.optima, []

    def counted(self, upper, *rest):
        nodes.append(len(upper))
        return real(self, upper, *rest)

    monkeypatch.setattr(kind, "optima", counted)
    return nodes


@pytest.mark.parametrize("name", ["base", "everything"])
def test_it_finds_the_optimum_of_each_node_and_seldom_needs_highs(name, monkeypatch):
    real, seen = small_lp.SmallLp.optima, []

    def noted(self, upper, sides, heights):
        amounts, duals, weights = found = real(self, upper, sides, heights)
        rows = self.entries[self.first_row : self.first_plane, :-1]
        slopes = self.planes.coefficients[self.level].T / self.money
        last = [part[-1] for part in (upper, sides, heights, amounts, duals, weights)]
        seen.append((self.costs, self.short_costs, rows, slopes, *last))
        return found

    monkeypatch.setattr(small_lp.SmallLp, "optima", noted)
    asked, passed_on = (count_calls(monkeypatch, kind) for kind in (small_lp.SmallLp, SiftedLp))
    hedged(example(name), *sets("horizon.periods=12"), "--futures", 50, "--gap", "20%")
    assert sum(passed_on) < 0.01 * sum(asked)

    assert len(seen) > 400
    for lp in seen[:: len(seen) // 100]:
        costs, penalty, rows, slopes, upper, sides, heights, amounts, duals, weights = lp
        is_soft = np.isfinite(penalty)
        short = np.eye(len(rows))[:, is_soft]
        best = -linprog(
            -np.r_[costs, -penalty[is_soft], 1],
            np.block(
                [
                    [rows, -short, np.zeros((len(rows), 1))],
                    [-slopes, np.zeros((len(slopes), is_soft.sum())), np.ones((len(slopes), 1))],
                ]
            ),
            np.r_[sides, heights],
            bounds=[*((0, most) for most in upper), *[(0, None)] * is_soft.sum(), (None, None)],
        ).fun
        missed = np.maximum(rows @ amounts - sides, 0)
        reached = costs @ amounts - (penalty[is_soft] @ missed[is_soft])
        pays = np.maximum(costs + weights @ slopes - duals @ rows, 0)
        assert missed[~is_soft].max(initial=0) < 1e-6
        assert reached + (heights + slopes @ amounts).min() == approx(best, abs=1e-4)
        assert duals @ sides + weights @ heights + pays @ upper == approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", seeds(6, 2))
def test_highs_gets_the_nodes_that_it_fails_on(seed, monkeypatch):
    monkeypatch.setattr(small_lp, "MOST_PIVOTS", 1)
    monkeypatch.setattr("fireharvest.risk.hedge.stage_lp.is_small", lambda _: True)
    passed_on = count_calls(monkeypatch, SiftedLp)
    check_against_the_whole_tree(scenario_with_outcomes(seed))
    assert passed_on
