"""The parties of one kind, ranked, and the history of any one of them."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, IntEnum
from functools import cached_property

import numpy as np

from fraudlab.detectors.runs import run_starts
from fraudlab.domain.clock import DAY, HOUR, WEEK, date_words, days_words, time_words
from fraudlab.domain.money import Money
from fraudlab.domain.parties import Party, party_kind
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.explore.common_points import CommonPoint
from fraudlab.explore.totals import Totals, totals_of
from fraudlab.explore.visible import Visible

UNITS = {"hour": (HOUR, 24), "day": (DAY, 28), "week": (WEEK, 13)}
"""The length of a bar, and over how many bars before it the usual activity is averaged."""
MOST_BARS = 200
"""The shortest unit that needs no more than this is used."""

_A_MONDAY = 4 * DAY


class Ranking(Enum):
    SUSPECT = "Most suspect"
    CARDS = "Most cards"
    PAYMENTS = "Most payments"
    NAME = "By name"


@dataclass(frozen=True, eq=False)
class Directory:
    """The parties of one kind that have rows. Each array goes with the totals."""

    kind: str
    totals: Totals
    cards: Array
    namer: Callable[[int], str]

    def party(self, place: int) -> Party:
        return Party(self.kind, int(self.totals.codes[place]))

    @cached_property
    def names(self) -> list[str]:
        """For searching and sorting."""
        return [self.namer(code).casefold() for code in self.totals.codes.tolist()]

    def matching(self, text: str) -> Array:
        wanted = text.strip().casefold()
        return (
            np.array([wanted in name for name in self.names], bool)
            if wanted
            else np.ones(len(self.cards), bool)
        )

    def ranked(self, order: Ranking, leaks: list[int]) -> Array:
        if order is Ranking.SUSPECT:
            return self._by_suspicion(leaks)
        if order is Ranking.NAME:
            return np.array(sorted(range(len(self.names)), key=self.names.__getitem__), int)
        return np.argsort(-(self.cards if order is Ranking.CARDS else self.totals.counts), kind="stable")

    def _by_suspicion(self, leaks: list[int]) -> Array:
        """Likely leaks first, and then those with most frauds and alerts beyond what their size explains."""
        totals, leak = self.totals, np.zeros(len(self.cards))
        for rank, code in enumerate(reversed(leaks), 1):
            leak[totals.codes == code] = rank
        excess = totals.frauds.excess + totals.alerts.excess
        return np.lexsort((-self.cards, -totals.frauds.hits - totals.alerts.hits, -excess, -leak))


def directory_of(visible: Visible, kind: str, namer: Callable[[int], str]) -> Directory:
    codes = party_kind(visible.rows, kind).codes
    positions = np.flatnonzero(visible.arrived & (codes >= 0))
    totals = totals_of(visible, positions, codes[positions])
    return Directory(kind, totals, np.bincount(visible.ties(kind).indices)[totals.codes], namer)


@dataclass(frozen=True, eq=False)
class Activity:
    """Bar by bar, from the party's first transaction to its latest."""

    unit: str
    starts: Array
    counts: Array
    alerts: Array
    frauds: Array
    usual: Array
    """The mean of the bars before each, those before its first payment included. NaN where the data begins."""

    @property
    def seconds(self) -> int:
        return UNITS[self.unit][0]

    def bar_words(self, bar: int) -> str:
        start, usual = int(self.starts[bar]), self.usual[bar]
        when = (
            days_words(start, start + WEEK - 1)
            if self.unit == "week"
            else time_words(start, self.unit == "hour")
        )
        against = "" if np.isnan(usual) else f", against a usual {usual:,.{int(0.05 < usual < 10)}f}"
        return f"{when}, with {counted(self.counts[bar], 'payment')}{against}"


class Fate(IntEnum):
    """What is known of a card that a party has had, in the order in which they are listed."""

    EXPOSED = 0
    """It paid there during a likely leak, and has had no known fraud since."""
    DEFRAUDED = 1
    """It paid there during a likely leak, and has had fraud since."""
    FRAUD_HERE = 2
    ALERTED_HERE = 3
    FRAUD_ELSEWHERE = 4
    NOTHING = 5


@dataclass(frozen=True, eq=False)
class Cards:
    codes: Array
    counts: Array
    fates: Array
    leading: Array
    """The position of the payment to open: the latest fraud there, or else the latest alert or payment."""


@dataclass(frozen=True, eq=False)
class History:
    party: Party
    positions: Array
    """The latest first."""
    summary: str
    activity: Activity
    cards: Cards
    leak: CommonPoint | None


def history_of(visible: Visible, party: Party, leak: CommonPoint | None = None) -> History | None:
    """None while none of its rows has arrived."""
    own = visible.rows_of(party)
    if not len(own):
        return None
    activity, cards = _activity(visible, own), _cards(visible, own, leak)
    return History(
        party, visible.timeline.latest_first(own), _summary(visible, own, activity), activity, cards, leak
    )


def _activity(visible: Visible, own: Array) -> Activity:
    times, (earliest, latest) = visible.rows.time[own], visible.rows.usual_span
    # One mistyped year would squeeze all else into a single bar.
    if (usual := (times >= earliest) & (times <= latest)).any():
        own, times = own[usual], times[usual]
    units = list(UNITS)[0 if visible.rows.timed[own].all() else 1 :]
    unit = next((each for each in units if np.ptp(times) <= MOST_BARS * UNITS[each][0]), units[-1])
    seconds, memory = UNITS[unit]
    first = (int(times.min()) - _A_MONDAY) // seconds * seconds + _A_MONDAY
    bar = (times - first) // seconds
    counts = np.bincount(bar)
    alerts, frauds = (
        np.bincount(bar[marked[own]], minlength=len(counts)) for marked in (visible.alerted, visible.fraud)
    )
    bars, before = np.arange(len(counts)), np.cumsum(counts) - counts
    reach = np.minimum(bars + max((first - earliest) // seconds, 0), memory)
    mean = (before - before[np.maximum(bars - reach, 0)]) / np.where(reach, reach, np.nan)
    return Activity(unit, first + seconds * bars, counts, alerts, frauds, mean)


def _cards(visible: Visible, own: Array, leak: CommonPoint | None) -> Cards:
    rows, fraud, alerted = visible.rows, visible.fraud[own], visible.alerted[own]
    starts = np.flatnonzero(run_starts(rows.card[own]))
    codes, counts = rows.card[own[starts]], np.diff(starts, append=len(own))

    def having(marked: Array) -> Array:
        return np.logical_or.reduceat(marked, starts)

    exposed = since = np.zeros(len(codes), bool)
    if leak:
        exposed = having(
            ~fraud & rows.spending[own] & (rows.time[own] >= leak.start) & (rows.time[own] <= leak.end)
        )
        since = visible.by_card(visible.fraud & (rows.time >= leak.start))[codes] > 0
    elsewhere = visible.by_card(visible.fraud)[codes] > 0
    holds = [exposed & ~since, exposed, having(fraud), having(alerted), elsewhere]
    fates = np.select(holds, list(Fate)[:-1], Fate.NOTHING)
    leading = np.maximum.reduceat(np.where(fraud, 2, alerted) * len(rows) + own, starts) % len(rows)
    order = np.lexsort((-rows.time[leading], fates))
    return Cards(codes[order], counts[order], fates[order], leading[order])


def _summary(visible: Visible, own: Array, activity: Activity) -> str:
    rows, times = visible.rows, visible.rows.time[own]
    refunds, declined = (int(marked.sum()) for marked in (rows.amount[own] < 0, rows.declined[own] == 1))
    among = [
        *([counted(refunds, "refund")] if refunds else []),
        *([f"{declined:,} declined"] if declined else []),
    ]
    cards = counted(int(run_starts(rows.card[own]).sum()), "card")
    aside = f" ({', '.join(among)})" if among else ""
    days = days_words(int(times.min()), int(times.max()))
    size = [
        f"{counted(len(own), 'payment')}{aside} on {cards}, {days}.",
        f"Spent: {Money.spent(rows, own):,.0f}.",
    ]
    trouble, busiest = [], []
    if activity.counts.max() > 1:
        busiest.append(f"Busiest {activity.unit}: {activity.bar_words(int(activity.counts.argmax()))}.")
    if len(frauds := own[visible.fraud[own]]):
        victims, latest = (
            counted(len(np.unique(rows.card[frauds])), "card"),
            date_words(int(rows.time[frauds].max())),
        )
        trouble.append(f"{counted(len(frauds), 'known fraud')} on {victims}, the latest on {latest}.")
    else:
        trouble.append("The labels are hidden." if visible.labels_hidden else "No fraud is known.")
    if judged := int(visible.decisions.scored.live[own].sum()):
        trouble.append(
            f"{counted(visible.alerted[own].sum(), 'alert')} in its {counted(judged, 'payment')} under review."
        )
    return "\n".join([" ".join(size), " ".join(trouble), *busiest])
