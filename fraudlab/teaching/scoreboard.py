"""Which detector noticed an injected fraud first, and how much had been lost by then."""

from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.contract import Check, Detector, Scope
from fraudlab.domain.clock import NEVER
from fraudlab.domain.money import Money
from fraudlab.domain.transactions import Array
from fraudlab.engine.card_view import CardView
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.registry import DETECTORS
from fraudlab.teaching.injection import injected


@dataclass(frozen=True)
class Placing:
    detector: Detector
    check: Check | None
    """The one that flagged first. None while the detector has not noticed."""
    time: int
    through: int
    """The injected payments that went through before it. One that is flagged as it happens is stopped."""
    lost: Money


def scoreboard(view: CardView, stored: Decisions) -> list[Placing]:
    """As far as the cursor, the quickest first. `stored` is the same card without the injection.

    A flag counts whether or not it raises an alert. A detector that abstains throughout is left out.
    """
    fraud = np.flatnonzero(injected(view.rows))
    standings = []
    for detector in DETECTORS:
        if any((~np.isnan(view.values(check.name)[fraud])).any() for check in detector.checks):
            found = [(*first, c) for c in detector.checks if (first := _first_flag(view, stored, c, fraud))]
            through, time, check = min(found, key=lambda each: each[:2], default=(len(fraud), NEVER, None))
            lost = Money.spent(view.rows, fraud[:through])
            standings.append(Placing(detector, check, time, through, lost))
    return sorted(standings, key=lambda each: (each.through, each.time))


def _first_flag(view: CardView, stored: Decisions, check: Check, fraud: Array) -> tuple[int, int] | None:
    """How many of the fraud's payments went through before it, and its time."""
    times, flags = view.rows.time[fraud], view.decisions.flags[check.name]
    if check.scope is Scope.TRANSACTION:
        return next(((int(at), int(times[at])) for at in np.flatnonzero(flags[fraud])), None)
    raised = view.raised(view.decisions.raised(check.scope, flags))
    through = np.searchsorted(times, raised.end, "right")
    # A day or week that is flagged without the fraud too has noticed nothing.
    anyway = np.isin(raised.end, stored.raised(check.scope, stored.flags[check.name]).end)
    noticed = np.flatnonzero((through > np.searchsorted(times, raised.start)) & ~anyway)
    return next(((int(through[at]), int(raised.end[at])) for at in noticed), None)
