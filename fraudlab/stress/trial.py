"""One planted fraud, scored alone against the portfolio, and what came of it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fraudlab.detectors.arrivals import arrival_order
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, NEVER, period_around
from fraudlab.domain.money import Money
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.card_scoring import score_card
from fraudlab.engine.check_sets import BITS, bits_of, raising_checks
from fraudlab.engine.decisions import Alerts, Decisions, decide
from fraudlab.engine.scoring import Scored
from fraudlab.stress.planting import on_a_stop_list

_Occasion = tuple[int, int, int]
"""An alert's scope, card and day."""
_EVERY_CHECK = bits_of(BITS)


@dataclass(frozen=True)
class Outcome:
    caught: bool
    taken: Money
    """Before the first alert, or all of it if there was none. A payment that alerts as it is made is stopped."""
    at_stake: Money


def scored_with(stored: Scored, fraud: Transactions) -> Scored:
    """The fraud's cards alone, through the end of the period of its last payment."""
    rows, end = stored.rows, period_around(fraud.span[1])[1]
    own = rows.positions_of(fraud.cards)
    together = rows[own[rows.time[own] <= end]].merged_with(fraud)
    return replace(score_card(stored, together), horizon=end)


class Judge:
    """Says what one set of settings makes of planted frauds. `stored` are its decisions without any."""

    def __init__(self, stored: Decisions) -> None:
        self.stored = stored
        # The data's last period has raised no alert yet, but a fraud must get no credit for the one that it will.
        alerts = replace(stored, scored=replace(stored.scored, horizon=NEVER)).alerts
        self._anyway = defaultdict[_Occasion, int](int)
        for occasion, checks in _occasions(stored, alerts):
            self._anyway[occasion] |= checks

    def outcome(self, scored: Scored) -> Outcome:
        """`scored` is what `scored_with` gave."""
        rows, order = scored.rows, arrival_order(scored.rows)
        fraud = order[rows.row[order] < 0]
        card, time = rows.card[fraud], rows.time[fraud]
        alerts = self._new_alerts(decide(scored, self.stored.settings), int(time[0]))
        at_once = np.isin(fraud, alerts.position[alerts.scope == Scope.TRANSACTION])
        through = np.flatnonzero(at_once)[:1].tolist()
        later = alerts[alerts.scope != Scope.TRANSACTION]
        for whose, start, end in zip(later.card, later.start, later.end, strict=True):
            if ((card == whose) & (time >= start) & (time <= end)).any():
                through.append(int(np.count_nonzero(time <= end)))
        taken = fraud[: min(through, default=len(fraud))]
        return Outcome(bool(through), Money.moved(rows, taken), Money.moved(rows, fraud))

    def _new_alerts(self, decisions: Decisions, since: int) -> Alerts:
        """Without those on stopped cards, and those that the card's own payments raise on the same day or period."""
        stopped, alerts = on_a_stop_list(decisions.scored, decisions.rows), decisions.alerts
        alerts = alerts[(alerts.end >= since) & ~stopped[alerts.position]]
        new = [checks & ~self._anyway.get(occasion, 0) for occasion, checks in _occasions(decisions, alerts)]
        return alerts[np.flatnonzero(new)]


def _occasions(decisions: Decisions, alerts: Alerts) -> Iterator[tuple[_Occasion, int]]:
    """Each alert's occasion, and the set of checks behind it. A day or period has one alert, whichever they are."""
    checks = np.where(alerts.scope == Scope.TRANSACTION, raising_checks(decisions, alerts), _EVERY_CHECK)
    occasions = zip(alerts.scope.tolist(), alerts.card.tolist(), (alerts.end // DAY).tolist(), strict=True)
    return zip(occasions, checks.tolist(), strict=True)
