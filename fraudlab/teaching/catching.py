"""What would have caught this? For each check: the nearest threshold that flags some payments, and its price."""

import bisect
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.contract import Check, Scope
from fraudlab.domain.clock import WEEK
from fraudlab.domain.money import Money
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.registry import CHECKS, DETECTOR_OF
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.evaluation.effects import Effects, Ledger, Tally
from fraudlab.system.progress import Progress, silent
from fraudlab.teaching.scoreboard import Placing, first_flag, judges, placings


@dataclass(frozen=True)
class Catch:
    check: Check
    changes: Mapping[str, float | bool]
    """The settings that make the check raise the alert. Empty if it does so already."""
    saved: Money
    """What stopping the card at that alert would have kept."""
    alerts: Tally
    """The alerts of all cards under the changed settings."""


@dataclass(frozen=True)
class Catches:
    catches: list[Catch]
    """The one that adds the fewest alerts comes first."""
    out_of_reach: list[Check]
    """They judged the payments, but flag them at no threshold."""
    at_stake: Money
    effects: Effects
    """The effects of the settings as they are."""
    placings: list[Placing]


def catches(
    decisions: Decisions,
    timeline: Timeline,
    cursor: Cursor,
    payments: Array,
    with_labels: bool = True,
    progress: Progress = silent,
) -> Catches:
    """At stake are the payments, and the fraud known on their cards in the week after them.

    A threshold whose flags shape later scores is tried against the scores in hand, as a slider's preview is.
    """
    rows, payments = decisions.rows, timeline.latest_first(payments)[::-1]
    stake = _with_later_fraud(decisions, timeline, cursor, payments) if with_labels else payments
    ledger, found, out_of_reach = Ledger(decisions.scored, timeline, cursor), [], []
    card, one_card = int(rows.card[payments[0]]), not np.ptp(rows.card[payments])
    # The search decides many times over, so it takes the one card alone where it can.
    own = decisions.of_card(card) if one_card else decisions
    own_payments = payments - rows.rows_of(card).start if one_card else payments
    for done, check in enumerate(CHECKS.values()):
        progress("Trying each check", done / len(CHECKS))
        if not (DETECTOR_OF[check.name].in_use(decisions.settings) and judges(decisions, check, payments)):
            continue
        changes = _nearest_threshold(own, own_payments, check, cursor.time)
        changes |= {} if decisions.settings[check.switch.key] else {check.switch.key: True}
        trial = decide(decisions.scored, decisions.settings.changed(changes), decisions)
        if first := first_flag(trial, check, payments, cursor.time):
            at_once = check.scope is Scope.TRANSACTION
            kept = (
                timeline.rank[stake] >= timeline.rank[payments[first[0]]]
                if at_once
                else rows.time[stake] > first[1]
            )
            found.append(Catch(check, changes, Money.spent(rows, stake[kept]), ledger.effects(trial).alerts))
        elif check.threshold:
            out_of_reach.append(check)
    found.sort(key=lambda each: (each.alerts.count, bool(each.changes)))
    race = placings(decisions, payments, cursor.time)
    return Catches(found, out_of_reach, Money.spent(rows, stake), ledger.effects(decisions), race)


def _with_later_fraud(decisions: Decisions, timeline: Timeline, cursor: Cursor, payments: Array) -> Array:
    rows = decisions.rows
    fraud = timeline.arrived(np.flatnonzero(rows.labels_known_by(cursor.time) == 1), cursor)
    later = (timeline.rank[fraud] > timeline.rank[payments[0]]) & (
        rows.time[fraud] <= rows.time[payments[-1]] + WEEK
    )
    return np.union1d(payments, fraud[later & np.isin(rows.card[fraud], rows.card[payments])])


def _nearest_threshold(
    decisions: Decisions, payments: Array, check: Check, now: int
) -> dict[str, float | bool]:
    """Nothing if the check flags them as it is, or at no threshold. A measure may move with its own threshold."""
    if not (setting := check.threshold) or first_flag(decisions, check, payments, now):
        return {}
    present, step = decisions.settings[setting.key], setting.step
    steps = np.arange(round(setting.low / step), round(setting.high / step) + 1)
    values = np.round(steps * step, 9).clip(setting.low, setting.high)
    stricter = values[values > present] if check.below else values[values < present][::-1]

    def flags(value: float) -> bool:
        trial = decide(decisions.scored, decisions.settings.changed({setting.key: value}), decisions)
        return first_flag(trial, check, payments, now) is not None

    place = bisect.bisect_left(stricter.tolist(), True, key=flags)
    return {setting.key: stricter[place].item()} if place < len(stricter) else {}
