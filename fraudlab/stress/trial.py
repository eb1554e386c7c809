"""One planted fraud, scored alone against the portfolio, and what came of it."""

from dataclasses import dataclass, replace

import numpy as np

from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import NEVER, period_around
from fraudlab.domain.money import Money
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.decisions import Alerts, Decisions, decide
from fraudlab.engine.replay import Timeline
from fraudlab.engine.scoring import Scored, score_card
from fraudlab.stress.planting import on_a_stop_list


@dataclass(frozen=True)
class Outcome:
    caught: bool
    taken: Money
    """Before the first alert, or all of it if there was none. A payment that alerts as it is made is stopped."""
    at_stake: Money


def money_moved(rows: Transactions, positions: Array) -> Money:
    """A false refund takes money as a payment does. A declined attempt takes none."""
    amounts = np.where(rows.declined[positions] == 1, 0, np.abs(rows.amount[positions]))
    return Money.added(rows, amounts, rows.currency[positions])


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
        self._anyway = set(_identities(alerts[alerts.scope != Scope.TRANSACTION]))

    def outcome(self, scored: Scored) -> Outcome:
        """`scored` is what `scored_with` gave."""
        rows, timeline = scored.rows, Timeline.of(scored.rows)
        fraud = timeline.order[rows.row[timeline.order] < 0]
        alerts = decide(scored, self.stored.settings).alerts
        alerts = alerts[(alerts.end >= rows.time[fraud[0]]) & ~on_a_stop_list(scored, rows)[alerts.position]]
        at_once = np.isin(fraud, alerts.position[alerts.scope == Scope.TRANSACTION])
        through = np.flatnonzero(at_once)[:1].tolist()
        later, card, time = alerts[alerts.scope != Scope.TRANSACTION], rows.card[fraud], rows.time[fraud]
        for identity, start in zip(_identities(later), later.start, strict=True):
            _, whose, end = identity
            if identity not in self._anyway and ((card == whose) & (time >= start) & (time <= end)).any():
                through.append(int(np.count_nonzero(time <= end)))
        taken = fraud[: min(through, default=len(fraud))]
        return Outcome(bool(through), money_moved(rows, taken), money_moved(rows, fraud))


def _identities(alerts: Alerts) -> list[tuple[int, int, int]]:
    return list(zip(alerts.scope.tolist(), alerts.card.tolist(), alerts.end.tolist(), strict=True))
