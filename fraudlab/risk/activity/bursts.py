"""How unusual a party's recent activity is, against its own past and then against its peers.

Each measure is divided by what the party's past would lead one to expect. Its points are minus the log of the share
of payments, at parties about as busy, that reached so high a ratio in the weeks before today.
"""

import numpy as np

from fraudlab.detectors.runs import run_starts
from fraudlab.detectors.velocity import Velocity
from fraudlab.domain.clock import DAY, HOUR, WEEK
from fraudlab.domain.transactions import Array, Arrays, is_absent
from fraudlab.risk.activity.windows import PAST, Windows
from fraudlab.system.compiled import compiled

COMPARED = ("hour", "day", "spent", "cards", "declines")
MEASURES = (
    "hour",  # Payments in the last hour, this one included.
    "day",  # The same in the last 24 hours.
    "spent",  # What the earlier ones of those came to, in this payment's currency.
    "cards",  # Different cards in the last week.
    "declines",  # Declined attempts in the last 24 hours.
    "points",
    "amount",  # The points for money, where this is the party's only payment of the day.
    "lead",  # Which of `COMPARED` gave the most points.
    "usual",  # Its payments a day in the past weeks.
    "day_lasted",  # The seconds that the last 24 hours' rows span.
    "week_lasted",
)

SALE = "activity_sale"

_SALE_POINTS, _SALE_CARDS, _SALE_TIMES = -5.0, (4, 12), 4
"""A sale's points, the crowd over which they come in, and how many times its usual size the crowd must be."""
_AVERAGED = 4
"""The points are the mean of the first four measures. Declines are added, since many files have none."""
_STEPS_A_DOUBLING, _LOWEST_STEP, _STEPS = 4, -24, 160
"""Ratios are compared on a logarithmic scale of so many steps."""
_BUSY_BANDS, _BUSY_FACTOR, _QUIETEST = 8, 2.8, 0.5
"""Peers expect about as many payments a day: up to the quietest band's, or within this factor above it."""
_PRIOR_PEERS, _RAREST = 2, 0.002
"""No ratio counts as rarer than this share, or the points would grow for as long as peers accumulate."""
_CROWD = 10
"""Beyond so many cards in a day, a party's points are thinned out: a crowd says little about any one of them."""


def evidence_name(measure: str, key: str) -> str:
    return f"activity_{measure}:{key}"


def bursts(windows: Windows) -> Arrays:
    """The `MEASURES` in the order of the rows."""
    rows, at = windows.rows, windows.at
    usual = windows.expected(DAY)
    # A declined attempt is no spending, but it is judged by what it would have come to.
    spent = _spent_before(windows)
    found = {
        "hour": windows.attempts[HOUR],
        "day": windows.attempts[DAY],
        "spent": spent + rows.amount[at],
        "cards": windows.cards(WEEK, windows.is_attempt),
        "declines": windows.count(DAY, rows.declined[at] == 1),
    }
    expected = {"hour": windows.expected(HOUR), "cards": windows.expected(WEEK)}
    steps = np.stack([_step(found[name] / (1 + expected.get(name, usual))) for name in COMPARED], axis=1)
    crowd = np.maximum(windows.cards(DAY, windows.is_attempt) / _CROWD, 1).astype(np.float32)
    points = _points(windows, usual, steps) / (_AVERAGED * crowd[:, None])
    money = COMPARED.index("spent")
    lone = points[:, money] * (found["day"] == 1)
    points[:, money] -= lone
    found |= {
        "spent": spent,
        "declines": np.where(rows.declined[at] < 0, np.nan, found["declines"]),
        "points": points.sum(axis=1),
        "amount": lone,
        "lead": points.argmax(axis=1),
        "usual": windows.daily_average,
        "day_lasted": windows.lasted(DAY),
        "week_lasted": windows.lasted(WEEK),
    }
    return {name: windows.spread(values) for name, values in found.items()}


def sale_points(windows: Windows, card_age: Array) -> Array:
    """A crowd of known cards, all approved, is a sale. It explains an odd amount or hour on each of them."""
    known = (windows.rows.spending & (card_age >= PAST / DAY))[windows.at]
    crowd = windows.cards(DAY, known)
    sale = known & (crowd >= _SALE_CARDS[0]) & (crowd > _SALE_TIMES * windows.expected(DAY))
    return windows.spread(np.where(sale, np.interp(crowd, _SALE_CARDS, (0, _SALE_POINTS)), np.nan))


def _spent_before(windows: Windows) -> Array:
    rows, velocity, window = windows.rows, windows.velocity, windows.start[DAY]
    spent = np.where(rows.spending, rows.amount, 0)
    if is_absent(rows.currency) or rows.currency.min() == rows.currency.max():
        return velocity.total(window, spent[windows.at], own=False)
    codes = windows.kind.codes.astype(np.int64)
    pairs = np.unique((codes << 32) + rows.currency, return_inverse=True)[1]
    apart = Velocity.of(rows, np.where(codes < 0, -1, pairs).astype(np.int32), windows.portfolio.arrivals)
    return apart.spread(apart.total(apart.window(DAY), spent[apart.positions], own=False))[windows.at]


def _step(ratio: Array) -> Array:
    with np.errstate(divide="ignore"):
        step = np.floor(_STEPS_A_DOUBLING * np.log2(np.maximum(ratio, 0).astype(np.float32)))
    return (np.clip(step, _LOWEST_STEP, _LOWEST_STEP + _STEPS - 1) - _LOWEST_STEP).astype(np.uint8)


def _points(windows: Windows, usual: Array, steps: Array) -> Array:
    """Payments × `COMPARED`. Peers share a band of busyness, and a currency, so that sums can be compared."""
    rows, at = windows.rows, windows.at
    band = np.ceil(np.log(np.maximum(usual / _QUIETEST, 1)) / np.log(_BUSY_FACTOR))
    peers = (rows.currency[at] + 1) * _BUSY_BANDS + np.minimum(band, _BUSY_BANDS - 1).astype(np.int32)
    place = windows.velocity.spread(np.where(windows.is_attempt, np.arange(len(at)), -1), -1, np.int64)
    order = place[windows.portfolio.arrivals]
    order = order[order >= 0]
    day = windows.velocity.time[order] // DAY
    days = np.append(np.flatnonzero(run_starts(day)), len(day))
    in_turn = _tail_points(day, days, peers[order], steps.take(order, 0), int(peers.max(initial=0)) + 1)
    turn = np.full(len(at), len(order))
    turn[order] = np.arange(len(order))
    return in_turn.take(turn, 0)


@compiled
def _tail_points(day: Array, days: Array, peers: Array, steps: Array, groups: int) -> Array:
    """For payments in the order of time. `days` says where each day begins. One more row holds no points."""
    points = np.zeros((len(steps) + 1, steps.shape[1]), np.float32)
    seen = np.zeros((groups, steps.shape[1], _STEPS), np.int32)
    worth, worked_out_on = np.zeros(seen.shape, np.float32), np.full(groups, -1)
    oldest = 0
    for today in range(len(days) - 1):
        while day[days[today]] - day[oldest] > PAST // DAY:
            for measure in range(steps.shape[1]):
                seen[peers[oldest], measure, steps[oldest, measure]] -= 1
            oldest += 1
        for i in range(days[today], days[today + 1]):
            group = peers[i]
            if worked_out_on[group] != today:
                worked_out_on[group] = today
                for measure in range(steps.shape[1]):
                    everyone = as_high = seen[group, measure].sum() + _PRIOR_PEERS
                    value = 0.0
                    for step in range(_STEPS):
                        worth[group, measure, step] = value
                        if seen[group, measure, step]:
                            as_high -= seen[group, measure, step]
                            value = np.log((1 + _RAREST) / (as_high / everyone + _RAREST))
            for measure in range(steps.shape[1]):
                points[i, measure] = worth[group, measure, steps[i, measure]]
        for i in range(days[today], days[today + 1]):
            for measure in range(steps.shape[1]):
                seen[peers[i], measure, steps[i, measure]] += 1
    return points
