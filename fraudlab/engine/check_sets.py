"""Which checks raised each alert."""

from collections.abc import Iterable

import numpy as np

from fraudlab.detectors.contract import Decision, Scope
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.registry import CHECKS

BITS = {name: 1 << place for place, name in enumerate(CHECKS)}
"""A set of checks is one number, with a bit for each."""
DECLINING = sum(BITS[name] for name, check in CHECKS.items() if check.decision is Decision.DECLINE)


def bits_of(checks: Iterable[str]) -> int:
    return sum(BITS.get(name, 0) for name in set(checks))


def checks_in(bits: int) -> list[str]:
    return [name for name, bit in BITS.items() if bits & bit]


def raising_checks(decisions: Decisions, alerts: Alerts) -> Array:
    """For each alert, the set of checks that raised it."""
    bits = np.zeros(len(alerts), np.int64)
    for scope in Scope:
        at = np.flatnonzero(alerts.scope == scope)
        positions, found = alerts.position[at], np.zeros(len(at), np.int64)
        for check in decisions.alerting:
            if check.scope == scope:
                found[decisions.flags[check.name][positions]] |= BITS[check.name]
        bits[at] = found
    if decisions.scored.lists:
        bits[decisions.scored.trusted[alerts.position]] &= DECLINING
    return bits
