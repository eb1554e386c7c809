"""Payments broken down by one dimension, within a filter on the others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fraudlab.detectors.own.rule import ATTEMPTS, LONGEST_NAME, PAYMENTS, REFUNDS, Condition, Recent, Rule
from fraudlab.domain.errors import SettingError
from fraudlab.domain.transactions import Array, is_absent
from fraudlab.domain.words import listed_in_words
from fraudlab.explore.dimensions import Dimension, Group
from fraudlab.explore.totals import Totals, totals_of
from fraudlab.explore.visible import Visible

Dimensions = Mapping[str, Dimension]

MOST_GROUPS = 50_000
"""Of a column such as a reference, in which nearly every row differs, only the largest groups are counted."""


@dataclass(frozen=True)
class Filter:
    groups: tuple[Group, ...] = ()
    """At most one in each dimension. A row must be in all of them."""
    refunds: bool = False
    """Refunds in place of payments. Payments include declined attempts."""

    def without(self, key: str) -> "Filter":
        return replace(self, groups=tuple(each for each in self.groups if each.key != key))

    def narrowed(self, group: Group) -> "Filter":
        return replace(self, groups=(*self.without(group.key).groups, group))


@dataclass(frozen=True, eq=False)
class Breakdown:
    dimension: Dimension
    totals: Totals
    group_of: Callable[[int], Group]
    """Takes one of the totals' codes."""
    left_out: int
    """The groups beyond `MOST_GROUPS`."""

    def group(self, place: int) -> Group:
        return self.group_of(int(self.totals.codes[place]))

    def name(self, place: int) -> str:
        return self.dimension.words(self.group(place))

    def place_of(self, chosen: Filter) -> int | None:
        """Of the filter's group in this dimension, if that has rows."""
        for group in chosen.groups:
            if group.key == self.dimension.key:
                code = -1 if group.low is None else group.low
                places = (
                    np.flatnonzero(self.totals.codes == code)
                    if self.dimension.name
                    else range(len(self.totals))
                )
                return next((int(place) for place in places if self.group(int(place)) == group), None)
        return None


def filtered(visible: Visible, dimensions: Dimensions, chosen: Filter) -> Array:
    """The positions of the rows that have arrived and pass the filter."""
    positions = np.flatnonzero(visible.arrived & (visible.rows.attempts != chosen.refunds))
    for group in chosen.groups:
        positions = positions[dimensions[group.key].holds(group, positions)]
    return positions


def break_down(visible: Visible, dimensions: Dimensions, chosen: Filter, key: str) -> Breakdown:
    """The filter's own group in that dimension is not applied, so that it can be compared with the others."""
    positions = filtered(visible, dimensions, chosen.without(key))
    codes, group_of = dimensions[key].split(positions)
    left_out = 0
    if int(codes.max(initial=0)) >= MOST_GROUPS:
        counts = np.bincount(codes + 1)
        if left_out := max(int(np.count_nonzero(counts)) - MOST_GROUPS, 0):
            among = _largest(counts)[codes + 1]
            positions, codes = positions[among], codes[among]
    return Breakdown(
        dimensions[key], totals_of(visible, positions, codes, convert=key != "currency"), group_of, left_out
    )


def _largest(counts: Array) -> Array:
    """True for `MOST_GROUPS` of them, and among equals for the first."""
    least = np.sort(counts)[-MOST_GROUPS]
    chosen = counts > least
    chosen[np.flatnonzero(counts == least)[: MOST_GROUPS - np.count_nonzero(chosen)]] = True
    return chosen


def group_words(dimensions: Dimensions, group: Group) -> str:
    return f"{dimensions[group.key].title}: {dimensions[group.key].words(group)}"


def as_rule(visible: Visible, dimensions: Dimensions, chosen: Filter) -> tuple[Rule, str]:
    """The rule that hits what the filter shows, and a sentence on any part that it had to leave out."""
    asked = {group: dimensions[group.key].conditions(group) for group in chosen.groups}
    left_out = listed_in_words([f'"{group_words(dimensions, each)}"' for each in asked if not asked[each]])
    if not any(asked.values()):
        raise SettingError(
            f"A rule cannot test {left_out or 'an empty filter'}. Click a group of another column."
        )
    name = ", ".join(group_words(dimensions, each) for each in asked if asked[each])
    judges = REFUNDS if chosen.refunds else PAYMENTS if is_absent(visible.rows.declined) else ATTEMPTS
    clauses = [each for group in asked.values() for each in group]
    rule = Rule(
        name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…",
        when=tuple(each for each in clauses if isinstance(each, Condition)),
        recent=tuple(each for each in clauses if isinstance(each, Recent)),
        judges=judges,
    )
    return rule, left_out and f"The rule leaves out {left_out}, which a rule cannot test."
