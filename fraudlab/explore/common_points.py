"""Common points of purchase: merchants that defrauded cards shared beforehand more often than chance explains.

For each merchant and stretch of weeks, Fisher's exact test asks whether the cards used there were defrauded soon
afterwards more often than the other cards in use. The result is corrected for how many such tests were made.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.runs import run_starts
from fraudlab.domain.clock import DAY, NEVER, WEEK, date_words, weekday
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.system.progress import Progress, silent

SIGNIFICANCE = 0.05
LEAST_VICTIMS = 3
LEAKS = ((4, 5, 1), (13, 13, 4))
"""In weeks: how long a leak lasts, how long after it the fraud may begin, and the step between those tried."""
EPISODE_GAP = 2 * WEEK
"""A card's fraud after so long without one begins a new episode."""

_WORTH_RANKING = 0.01
_RUNNERS_UP = 5
_CARDS_A_BAND = 30
_MOST_BANDS = 8


@dataclass(frozen=True, eq=False)
class CommonPoint:
    merchant: int
    start: int
    end: int
    """The stretch in which the leak fits best. It may be a week or two off."""
    victims: Array
    """The cards that paid there in that stretch and were defrauded afterwards."""
    exposed: Array
    """The other cards that paid there then."""
    expected: float
    """How many victims a merchant of this size, with cards as busy, would have by chance."""
    chance: float
    """At most this likely is so strong a finding, at any merchant and time, if no merchant leaked."""

    @property
    def significant(self) -> bool:
        return self.chance < SIGNIFICANCE

    @property
    def text(self) -> str:
        return (
            f"{len(self.victims)} of the {len(self.victims) + len(self.exposed):,} cards used here from "
            f"{date_words(self.start)} to {date_words(self.end)} were defrauded afterwards, where chance "
            f"explains about {self.expected:.1f}."
        )


@dataclass(frozen=True)
class _Suspect:
    """One merchant in one stretch. Fraud episodes go by their place in the list of all episodes."""

    merchant: int
    start: int
    end: int
    cards: int
    """In use anywhere."""
    episodes: Array
    """Of those cards."""
    customers: Array
    size: int
    """The number of customers, or more if they are of the busier kind that fraud favours anyway."""
    hits: Array
    """The customers' episodes."""

    def p_value(self, explained: Array) -> float:
        """Without the episodes that another merchant already explains."""
        gone, own = int(explained[self.episodes].sum()), int(explained[self.hits].sum())
        cards = self.cards - gone
        return float(
            _tail(len(self.hits) - own, cards, len(self.episodes) - gone, min(self.size - own, cards))
        )


def common_points(rows: Transactions, at: int, progress: Progress = silent) -> list[CommonPoint]:
    """Those that chance does not explain, going by the fraud known at `at`. Usually there are none."""
    return [point for point in ranked_merchants(rows, at, progress) if point.significant]


def finding_words(rows: Transactions, points: list[CommonPoint]) -> str:
    if not points:
        return "No common point of purchase: defrauded cards shared no merchant more than chance explains."
    name = rows.names["merchant"][points[0].merchant]
    if len(points) == 1:
        return f"One common point of purchase: {name}."
    return f"{len(points):,} common points of purchase, the surest being {name}."


def ranked_merchants(rows: Transactions, at: int, progress: Progress = silent) -> list[CommonPoint]:
    """The common points, the surest first, and then a few merchants whose evidence chance could explain."""
    fraud = rows.labels_known_by(at) == 1
    paid = rows.spending & (rows.time <= at)
    card, time = rows.card[paid & fraud], rows.time[paid & fraud]
    begins = run_starts(card) | (np.diff(time, prepend=0) > EPISODE_GAP)
    victim, began = card[begins], time[begins]
    visits = np.flatnonzero(paid & ~fraud & (rows.merchant >= 0))
    if len(victim) < LEAST_VICTIMS or not len(visits):
        return []

    scan = _Scan(rows, visits, victim, began)
    stretches = list(_stretches(int(scan.time[0]), min(at, int(began.max()))))
    for done, (start, end, horizon) in enumerate(stretches):
        progress("Looking for common points of purchase", done / len(stretches))
        scan.test(start, min(end, at), horizon)

    # Neighbours and rivals of a leaking merchant share its customers, so each episode is evidence only once.
    ranked: dict[int, tuple[float, CommonPoint]] = {}
    explained = np.zeros(len(victim), bool)
    for _, suspect in sorted(scan.suspects, key=lambda entry: entry[0]):
        if suspect.merchant in ranked or (p_value := suspect.p_value(explained)) >= _WORTH_RANKING:
            continue
        victims = victim[suspect.hits]
        exposed = np.setdiff1d(suspect.customers, victims)
        expected = suspect.size * len(suspect.episodes) / suspect.cards
        point = CommonPoint(
            suspect.merchant, suspect.start, suspect.end, victims, exposed, expected, scan.corrected(p_value)
        )
        ranked[suspect.merchant] = p_value, point
        explained[suspect.hits] |= point.significant
    others = sorted(
        (entry for entry in ranked.values() if not entry[1].significant), key=lambda entry: entry[0]
    )
    named = [point for _, point in ranked.values() if point.significant]
    return named + [point for _, point in others[:_RUNNERS_UP]]


def _stretches(first: int, last: int) -> Iterator[tuple[int, int, int]]:
    """Each possible leak's first and last second, and the last second at which its fraud may begin."""
    monday = (first // DAY - weekday(first // DAY)) * DAY
    for weeks, delay, step in LEAKS:
        for start in range(monday, last, step * WEEK):
            yield start, start + weeks * WEEK - 1, start + (weeks + delay) * WEEK - 1


class _Scan:
    def __init__(self, rows: Transactions, visits: Array, victim: Array, began: Array) -> None:
        visits = visits[np.argsort(rows.time[visits])]
        self.time, self.card, self.merchant = rows.time[visits], rows.card[visits], rows.merchant[visits]
        self.victim, self.began, self.codes = victim, began, int(rows.card[-1]) + 1
        self.suspects: list[tuple[float, _Suspect]] = []
        self._floors: list[Array] = []
        self._counts: list[Array] = []

    def corrected(self, p_value: float) -> float:
        """Bonferroni's bound over the tests that could have given so small a value, after Tarone (1990)."""
        able = np.concatenate(self._floors) <= p_value * (1 + 1e-9)
        return min(p_value * max(int(np.concatenate(self._counts)[able].sum()), 1), 1.0)

    def test(self, start: int, end: int, horizon: int) -> None:
        """Tests every merchant for a leak from `start` to `end`."""
        following = np.flatnonzero((self.began >= start) & (self.began <= horizon))
        following = following[run_starts(self.victim[following])]
        if len(following) < LEAST_VICTIMS:
            return
        part = slice(*np.searchsorted(self.time, [start, end + 1]))
        card, busy = self.card[part], np.bincount(self.card[part], minlength=self.codes)
        following = following[busy[self.victim[following]] > 0]
        cards, episodes = int(np.count_nonzero(busy)), len(following)
        if episodes < LEAST_VICTIMS:
            return
        episode, deadline = np.full(self.codes, -1), np.full(self.codes, NEVER)
        episode[self.victim[following]], deadline[self.victim[following]] = following, self.began[following]

        pairs = np.sort(
            ((self.merchant[part].astype(np.int64) << 32) + card)[self.time[part] < deadline[card]]
        )
        if not len(pairs := pairs[run_starts(pairs)]):
            return
        customer, firsts = pairs & 0xFFFFFFFF, np.flatnonzero(run_starts(pairs >> 32))
        hits = np.add.reduceat(episode[customer] >= 0, firsts, dtype=np.int64)
        customers = np.diff(firsts, append=len(pairs))
        expected = np.add.reduceat(_fraud_rates(busy, episode >= 0)[customer], firsts)
        size = np.clip(np.rint(expected * cards / episodes).astype(np.int64), customers, cards)

        sizes, counts = np.unique(size[customers >= LEAST_VICTIMS], return_counts=True)
        self._floors.append(_tail(np.minimum(sizes, episodes), cards, episodes, sizes))
        self._counts.append(counts)
        tried = np.flatnonzero(hits >= LEAST_VICTIMS)
        outcomes, outcome = np.unique((size[tried] << 32) + hits[tried], return_inverse=True)
        p_values = _tail(outcomes & 0xFFFFFFFF, cards, episodes, outcomes >> 32)[outcome]
        for rank, best in enumerate(np.argsort(p_values, kind="stable")):
            index, p_value = tried[best], float(p_values[best])
            hopeless = p_value * counts[self._floors[-1] <= p_value].sum() >= SIGNIFICANCE
            if p_value >= _WORTH_RANKING or (hopeless and rank >= _RUNNERS_UP):
                break
            own = customer[firsts[index] : firsts[index] + customers[index]].copy()
            merchant, found = int(pairs[firsts[index]] >> 32), episode[own][episode[own] >= 0]
            suspect = _Suspect(merchant, start, end, cards, following, own, int(size[index]), found)
            self.suspects.append((p_value, suspect))


def _fraud_rates(busy: Array, defrauded: Array) -> Array:
    """For each card, the share of about equally busy cards that were defrauded."""
    used = busy > 0
    bands = min(int(used.sum()) // _CARDS_A_BAND, _MOST_BANDS)
    band = np.searchsorted(np.quantile(busy[used], np.arange(1, bands) / max(bands, 1)), busy)
    size = band.max() + 1
    members = np.bincount(band[used], minlength=size)
    return (np.bincount(band[used], defrauded[used], size) / np.maximum(members, 1))[band]


def _tail(hits: Array | int, cards: int, defrauded: int, drawn: Array | int) -> Array:
    """The chance of at least so many defrauded cards among those drawn."""
    from scipy.stats import hypergeom

    return np.nan_to_num(hypergeom.sf(hits - 1, cards, defrauded, drawn), nan=1)
