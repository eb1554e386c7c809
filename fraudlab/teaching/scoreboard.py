"""Which detector noticed a fraud first, and how much had been lost by then."""

from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.contract import Check, Detector, Scope
from fraudlab.domain.clock import NEVER
from fraudlab.domain.money import Money
from fraudlab.domain.transactions import Array
from fraudlab.engine.card_view import CardView
from fraudlab.engine.decisions import Decisions, extent
from fraudlab.engine.registry import DETECTORS
from fraudlab.teaching.injection import injected


@dataclass(frozen=True)
class Placing:
    detector: Detector
    check: Check | None
    """The one that flagged first. None while the detector has not noticed."""
    time: int
    through: int
    """The fraud's payments that went through before it. One that is flagged as it happens is stopped."""
    lost: Money


def scoreboard(view: CardView, stored: Decisions) -> list[Placing]:
    """For the card's injected fraud, as far as the cursor. `stored` is the same card without the injection."""
    return placings(view.decisions, np.flatnonzero(injected(view.rows)), view.cursor.time, stored)


def placings(decisions: Decisions, fraud: Array, now: int, without: Decisions | None = None) -> list[Placing]:
    """For these payments, which are in the order of time. The quickest detector comes first.

    A flag counts whether or not it raises an alert. A detector that abstains throughout is left out.
    """
    found = []
    for detector in DETECTORS:
        if any(judges(decisions, check, fraud) for check in detector.checks):
            firsts = [
                (*first, check)
                for check in detector.checks
                if (first := first_flag(decisions, check, fraud, now, without))
            ]
            through, time, check = min(firsts, key=lambda each: each[:2], default=(len(fraud), NEVER, None))
            found.append(
                Placing(detector, check, time, through, Money.spent(decisions.rows, fraud[:through]))
            )
    return sorted(found, key=lambda each: (each.through, each.time))


def judges(decisions: Decisions, check: Check, payments: Array) -> bool:
    return not np.isnan(decisions.values[check.name][payments]).all()


def first_flag(
    decisions: Decisions, check: Check, fraud: Array, now: int, without: Decisions | None = None
) -> tuple[int, int] | None:
    """How many of the fraud's payments went through before the check's first flag on it, and that flag's time."""
    rows, flags = decisions.rows, decisions.flags[check.name]
    times = rows.time[fraud]
    if check.scope is Scope.TRANSACTION:
        return next(((int(at), int(times[at])) for at in np.flatnonzero(flags[fraud])), None)
    flagged, ends = np.flatnonzero(flags), extent(check.scope, times)[1]
    flagged = flagged[np.isin(rows.card[flagged], rows.card[fraud])]
    occasions = set(
        zip(rows.card[flagged].tolist(), extent(check.scope, rows.time[flagged])[1].tolist(), strict=True)
    )
    if without:
        # A day or week that is flagged without the fraud too has noticed nothing.
        anyway = without.raised(check.scope, without.flags[check.name])
        occasions -= set(zip(anyway.card.tolist(), anyway.end.tolist(), strict=True))
    now = min(now, decisions.scored.horizon) if check.scope is Scope.PERIOD else now
    for card, end in zip(rows.card[fraud].tolist(), ends.tolist(), strict=True):
        if end <= now and (card, end) in occasions:
            return int(np.searchsorted(times, end, "right")), end
    return None
