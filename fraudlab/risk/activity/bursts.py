"""How unusual a party's recent activity is, against its own past and then against its peers.

Each measure is divided by what the party's past would lead one to expect. Its points are minus the log of the share
of payments, at parties about as busy, that reached so high a ratio in the weeks before today.
"""

import numpy as np

from fraudlab.detectors.velocity import Velocity
from fraudlab.domain.clock import DAY, HOUR, WEEK
from fraudlab.domain.parties import CARD
from fraudlab.domain.transactions import Array, Arrays, is_absent
from fraudlab.risk.activity.windows import PAST, Windows
from fraudlab.system.compiled import compiled
from fraudlab.system.dense_codes import dense_codes

COMPARED = ("hour", "day", "spent", "cards", "declines")
_MONEY = COMPARED.index("spent")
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
    "day_lasted",  # The seconds that the last 24 hours' rows span, to the minute.
    "week_lasted",  # The same for a week. It goes with the number of cards, so a card has none.
    "steps",  # Its band of peers and its step in each of `COMPARED`, a byte each. Later payments rank among these.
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
    """The `MEASURES` of the judged rows."""
    portfolio, usual = windows.portfolio, windows.expected(DAY)
    spent = _spent_before(windows)
    found = {
        "hour": windows.attempts[HOUR],
        "day": windows.attempts[DAY],
        # A declined attempt is no spending, but it is judged by what it would have come to.
        "spent": spent + portfolio.rows.amount[portfolio.judged],
        "cards": windows.paying_cards(WEEK),
        "declines": windows.count(DAY, portfolio.is_declined),
    }
    expected = {"hour": windows.expected(HOUR), "cards": windows.expected(WEEK)}
    steps = _packed(_band(usual), *(_step(found[name], expected.get(name, usual)) for name in COMPARED))
    steps[~windows.is_payment] = np.nan
    crowd = np.maximum(windows.paying_cards(DAY) / _CROWD, 1).astype(np.float32)
    points, lone, lead = _tail_points(
        portfolio.arrivals.time,
        np.append(portfolio.earlier(evidence_name("steps", windows.kind.key)), steps),
        portfolio.rows.currency + 1,
        _AVERAGED * crowd,
        found["day"] == 1,
    )
    found |= {
        "spent": spent,
        "declines": np.where(
            portfolio.rows.declined[portfolio.judged] >= 0, found["declines"], np.float32(np.nan)
        ),
        "points": points,
        "amount": lone,
        "lead": lead,
        "usual": windows.daily_average,
        "day_lasted": _to_the_minute(windows.lasted(DAY)),
    }
    if windows.kind.key != CARD:
        found["week_lasted"] = _to_the_minute(windows.lasted(WEEK))
    return {name: windows.at_payments(values) for name, values in found.items()} | {
        "steps": windows.at_payments(steps, np.float64)
    }


def sale_points(windows: Windows, card_age: Array) -> Array:
    """A crowd of known cards, all approved, is a sale. It explains an odd amount or hour on each of them."""
    known = windows.portfolio.is_spending & (card_age >= PAST / DAY)
    crowd = windows.cards(DAY, known)
    at = np.flatnonzero(known[windows.portfolio.judged] & (crowd >= _SALE_CARDS[0]))
    at = at[crowd[at] > _SALE_TIMES * windows.expected(DAY)[at]]
    points = np.full(len(crowd), np.nan, np.float32)
    points[at] = np.interp(crowd[at], _SALE_CARDS, (0, _SALE_POINTS))
    return windows.at_payments(points)


def _spent_before(windows: Windows) -> Array:
    portfolio, velocity, currency = windows.portfolio, windows.velocity, windows.portfolio.rows.currency
    if not is_absent(currency) and currency.min() < currency.max():
        pairs = dense_codes((windows.kind.codes.astype(np.int64) << 32) + currency)
        velocity = Velocity(portfolio.arrivals, pairs)
    return velocity.total(
        portfolio.arrivals.window(DAY), portfolio.rows.amount * portfolio.is_spending, own=False
    )


def _to_the_minute(seconds: Array) -> Array:
    """The words need no more, and fewer distinct values take less room in the cache."""
    return (seconds + 30) // 60 * 60


def _band(usual: Array) -> Array:
    """Peers share a band of busyness, and also a currency, so that sums can be compared."""
    band = np.zeros(len(usual), np.uint8)
    for limit in _QUIETEST * _BUSY_FACTOR ** np.arange(_BUSY_BANDS - 1):
        band += usual > limit
    return band


def _step(measure: Array, expected: Array) -> Array:
    if not measure.any():
        return np.zeros(len(measure), np.uint8)
    ratio = (measure / (1 + expected)).astype(np.float32)
    step = np.log2(
        np.maximum(ratio, np.float32(2 ** (_LOWEST_STEP / _STEPS_A_DOUBLING)), out=ratio), out=ratio
    )
    step = np.floor(step * _STEPS_A_DOUBLING, out=step) - _LOWEST_STEP
    return np.minimum(step, _STEPS - 1, out=step).astype(np.uint8)


def _packed(*bytes_: Array) -> Array:
    """One number for each row, with the first of these as its lowest byte. Double precision holds six exactly."""
    table = np.zeros((len(bytes_[0]), 8), np.uint8)
    for place, values in enumerate(bytes_):
        table[:, place] = values
    return table.view("<i8")[:, 0].astype(float)


@compiled
def _tail_points(
    time: Array, packed: Array, currency: Array, divisor: Array, alone: Array
) -> tuple[Array, Array, Array]:
    """The "points", "amount" and "lead" of the last rows, which are those that `divisor` has an entry for."""
    judged, first, measures = len(divisor), len(time) - len(divisor), len(COMPARED)
    points, lone, lead = np.zeros(judged, np.float32), np.zeros(judged, np.float32), np.zeros(judged, np.int8)
    seen = np.zeros(((currency.max() + 1) * _BUSY_BANDS, measures, _STEPS), np.int32)
    worth, worked_out_on = np.zeros(seen.shape, np.float32), np.full(len(seen), -1)

    def tally(row: int, change: int) -> None:
        if not np.isnan(packed[row]):
            steps = int(packed[row])
            group = currency[row] * _BUSY_BANDS + (steps & 255)
            for measure in range(measures):
                seen[group, measure, steps >> 8 * (measure + 1) & 255] += change

    oldest = counted = tomorrow = 0
    for row in range(first, len(time)):
        if row == first or time[row] >= tomorrow:
            midnight = time[row] // DAY * DAY
            while time[counted] < midnight:
                tally(counted, 1)
                counted += 1
            while time[oldest] < midnight - PAST:
                tally(oldest, -1)
                oldest += 1
            tomorrow = midnight + DAY
        if np.isnan(packed[row]):
            continue
        steps, place, most = int(packed[row]), row - first, np.float32(-1)
        group = currency[row] * _BUSY_BANDS + (steps & 255)
        if worked_out_on[group] != counted:
            worked_out_on[group] = counted
            for measure in range(measures):
                everyone = as_high = seen[group, measure].sum() + _PRIOR_PEERS
                value = 0.0
                for step in range(_STEPS):
                    worth[group, measure, step] = value
                    if seen[group, measure, step]:
                        as_high -= seen[group, measure, step]
                        value = np.log((1 + _RAREST) / (as_high / everyone + _RAREST))
        for measure in range(measures):
            earned = worth[group, measure, steps >> 8 * (measure + 1) & 255] / divisor[place]
            if measure == _MONEY and alone[place]:
                lone[place], earned = earned, np.float32(0)
            points[place] += earned
            if earned > most:
                lead[place], most = measure, earned
    return points, lone, lead
