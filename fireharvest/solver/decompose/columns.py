"""Columns for decomposition: what a policy pays and adds to the totals, in each group of strata.

Any split of the strata will do, as long as no land moves between its parts. One recursion finds
the best policy of every group at once, and one replay measures them all.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from fireharvest.forest.arrays import Floats, Forest, Ints, add_up
from fireharvest.forest.dynamics import Policy, follow
from fireharvest.forest.reach import links
from fireharvest.forest.recursion import best_policy

USUAL_GROUPS = 64  # unless the regions and zones call for more
MOST_GROUPS = 2000


@dataclass(frozen=True)
class Offer:
    """One policy for every group. Prices are kept in place of the best policy at them."""

    source: Policy | Floats
    count_payoffs: bool
    payoffs: Floats  # (groups,) in present value
    amounts: Floats  # (entries,)


class Pool:
    """A forest's groups and columns. Columns do not depend on the rows, so masters share them.

    An entry is one group's part of one total.
    """

    def __init__(self, forest: Forest) -> None:
        self.forest = forest
        self.group_of = group_strata(forest)  # (S,)
        self.groups = int(self.group_of.max()) + 1
        self.offers: list[Offer] = []
        self.columns = np.zeros((0, 2), np.intp)  # an offer and a group

        keys = [m.tally * self.groups + self.group_of[m.strata] for m in forest.measures]
        parts = np.unique(np.concatenate(keys))
        measures = [
            replace(m, tally=np.searchsorted(parts, key))
            for m, key in zip(forest.measures, keys, strict=True)
        ]
        self._by_group = replace(forest, measures=measures, tallies=len(parts), history=None)
        tally, group = np.divmod(parts, self.groups)
        tallied = tally[:, None] * (forest.periods + 1) + np.arange(forest.periods + 1)
        removed = self.group_of[[removal.stratum for removal in forest.removals]]
        self.entry_total = np.append(
            tallied, np.arange(forest.removal_total(0), forest.total_count)
        )
        self.entry_group = np.append(np.repeat(group, forest.periods + 1), removed)

    def following(self, policy: Policy) -> Offer:
        return Offer(policy, False, *self._measured(policy))

    def best_at(self, prices: Floats, count_payoffs: bool) -> Offer:
        policy = best_policy(self.forest, prices, count_payoffs)
        return Offer(prices, count_payoffs, *self._measured(policy))

    def policies(self, mix: Floats) -> Iterator[tuple[Floats, Policy]]:
        """A mix of the columns, as policies with their (groups,) shares.

        Each group can be given prices of its own, so one recursion recovers a column of each.
        """
        queues = {
            counts: [list[tuple[float, Floats]]() for _ in range(self.groups)]
            for counts in (False, True)
        }
        given: dict[int, tuple[Floats, Policy]] = {}
        for (number, group), share in zip(
            self.columns[mix > 0].tolist(), mix[mix > 0], strict=True
        ):
            offer = self.offers[number]
            if isinstance(offer.source, Policy):
                given.setdefault(number, (np.zeros(self.groups), offer.source))[0][group] = share
            else:
                queues[offer.count_payoffs][group].append((share, offer.source))
        yield from given.values()
        unused = (0.0, np.zeros(self.forest.total_count))
        for count_payoffs, by_group in queues.items():
            for layer in zip_longest(*by_group, fillvalue=unused):
                shares, prices = map(np.array, zip(*layer, strict=True))
                own_prices = prices[self.entry_group, self.entry_total]
                yield shares, best_policy(self._by_group, own_prices, count_payoffs)

    def worth(self, offer: Offer, prices: Floats, count_payoffs: bool) -> Floats:
        """(groups,) when each total earns its price."""
        earned = add_up(self.entry_group, prices[self.entry_total] * offer.amounts, self.groups)
        return earned + count_payoffs * offer.payoffs

    def take(self, offer: Offer, groups: Ints) -> Ints:
        """Keep an offer, and return its columns for some groups."""
        self.offers.append(offer)
        return np.stack([np.full(len(groups), len(self.offers) - 1), groups], 1)

    def _measured(self, policy: Policy) -> tuple[Floats, Floats]:
        course = follow(self._by_group, policy)
        assert course.by_stratum is not None
        return add_up(self.group_of, course.by_stratum, self.groups), course.totals


def group_strata(forest: Forest) -> Ints:
    """(S,) Each combination of region and zones is apart, since limits follow them.

    One group for the whole forest needs many rounds, and one for each stratum makes the master
    too large.
    """
    family = _families(forest)
    places: dict[tuple[str, ...], int] = {}
    place = np.array([places.setdefault(s.label[:-1], len(places)) for s in forest.strata], np.intp)
    place = place * min(MOST_GROUPS, len(places)) // len(places)
    # Each place's families are dealt out in turn among its share of the groups.
    keys, key_of = np.unique(place * len(family) + family, return_inverse=True)
    of_place = keys // len(family)
    turn = np.arange(len(keys)) - np.searchsorted(of_place, of_place)
    hands = max(USUAL_GROUPS // len(places), 1)
    return np.unique(of_place * hands + turn % hands, return_inverse=True)[1][key_of]


def _families(forest: Forest) -> Ints:
    """(S,) the first of the strata that each exchanges land with, however indirectly."""
    source, target = links(forest)
    family = np.arange(len(forest.strata))
    while (family[source] != family[target]).any():
        np.minimum.at(family, family[source], family[target])
        np.minimum.at(family, family[target], family[source])
        while (family != family[family]).any():
            family = family[family]
    return family
