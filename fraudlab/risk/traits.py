"""Traits: values that many payments share, such as a country or a price. Each gets the same few measures."""

from collections.abc import Iterable, Iterator
from functools import lru_cache, partial

import numpy as np

from fraudlab.detectors.arrivals import Arrivals
from fraudlab.detectors.contract import Aspect, Context, Detector, Feature, Judges, Reading
from fraudlab.detectors.velocity import Velocity
from fraudlab.domain.clock import DAY, HOUR, WEEK
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.parties import BIN, party_keys, party_kind
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.risk.activity.windows import PAST, REACH
from fraudlab.risk.card_past import AMOUNT
from fraudlab.risk.habits import wording
from fraudlab.risk.sampling import hour_of_day, scrambled
from fraudlab.system.dense_codes import dense_codes

PRICE, SIZE_BAND, HOUR_BAND = "price", "size band", "hour band"
"""Every file has these traits: the exact amount, the rough amount within the category, and the two hours of the day."""
MEASURES = (
    "rarity",  # Minus the log of the share of the last four weeks' payments that had this value.
    "surge",  # The log of the last 24 hours' payments with it, over those that its share leads one to expect.
    "repeats",  # The share of the week's earlier payments with it that came within 24 hours of another on their card.
    "size",  # How much larger this payment is than those with it, in standard deviations of the log amount.
)
_MEASURED = {PRICE: MEASURES[:3], SIZE_BAND: MEASURES[:1], HOUR_BAND: MEASURES[:1]}
_SIZE, _HOUR = "amount_size", "hour_of_day"
_FIELDS = ("category", "country", "currency")
_PRIOR_PAYMENTS, _PRIOR_WITH_A_VALUE = 100, 4
"""So many payments are added to the counts that shares are taken of, so that the first few say little."""
_COMMON_VALUES = 8
"""So many of a trait's values become inputs of their own."""
VALUE_MARK = "\x1f"
"""It parts the column's key from the value in the name of such an input. No header holds it."""
_CODES = 2**24


class Traits(Detector):
    """Measures each trait of a payment against the last four weeks of all cards.

    >>> from tests.pipeline import history_then, run
    >>> rarity = run(history_then([20] * 60, [20, 20], country=["GB"] * 61 + ["PE"])).values["trait_rarity:country"]
    >>> bool(rarity[-1] > rarity[-2] + 3)
    True
    """

    name = "traits"
    title = "Traits"
    about = (
        "For the price, the category, the BIN and each of the file's traits: how rare this value is, whether it is "
        "surging, how often cards repeat with it, and how large this payment is for it. Only labels can say what "
        "that means, so it counts once there are some. The method is Fraud Lab's own."
    )
    judges = Judges.ATTEMPTS
    in_arrival_order = True

    def reach(self, settings: Settings) -> int:
        return REACH

    def evidence_for(self, rows: Transactions) -> tuple[str, ...]:
        return _evidence_names(trait_keys(rows))

    def features_for(self, rows: Transactions) -> tuple[Feature, ...]:
        return _features(trait_keys(rows), tuple(each for each in rows.kept if each.role is Role.NUMBER))

    def score(self, rows: Transactions, context: Context) -> Arrays:
        arrivals = Arrivals.in_order(rows, context.since)
        day, week, past = (arrivals.window(span) for span in (DAY, WEEK, PAST))
        everyone, today = (arrivals.count(each).astype(np.float32) for each in (past, day))
        repeat, size = _repeats(rows, context.since), _standard_size(rows, arrivals)
        found = {_SIZE: size}
        for key in trait_keys(rows):
            alike, measures = Velocity(arrivals, _dense(trait_codes(rows, key))), _MEASURED.get(key, MEASURES)
            count = alike.count(past)
            share = count.astype(np.float32) / (everyone + _PRIOR_PAYMENTS)
            found[evidence_name("rarity", key)] = -np.log(share)
            if "surge" in measures:
                repeats = (alike.count(week, repeat) - repeat[arrivals.judged]).astype(np.float32)
                repeats /= (alike.count(week) + _PRIOR_WITH_A_VALUE).astype(np.float32)
                surge = alike.count(day).astype(np.float32) / (1 + today * share)
                found[evidence_name("surge", key)] = np.log(surge)
                found[evidence_name("repeats", key)] = np.where(repeats > 0, repeats, np.nan)
            if "size" in measures:
                earlier = context.evidence_at(_SIZE, slice(arrivals.first))
                found[evidence_name("size", key)] = size - alike.total(past, np.append(earlier, size)) / count
        return found


def evidence_name(measure: str, key: str) -> str:
    return f"trait_{measure}:{key}"


def trait_keys(rows: Transactions) -> tuple[str, ...]:
    """A BIN is a trait as well as a party, since its cards have only their issuer in common."""
    return (
        *_MEASURED,
        *([BIN] if BIN in party_keys(rows) else []),
        *(name for name in _FIELDS if len(rows.names[name]) and not is_absent(rows.column(name))),
        *(each.key for each in rows.kept if each.role is Role.TRAIT),
    )


def trait_codes(rows: Transactions, key: str) -> Array:
    """A number from 0 up for each value, which is the same in any part of the rows. A blank is a value too."""
    if key == HOUR_BAND:
        return (rows.local_time // (2 * HOUR) - rows.local_time // DAY * 12 + 1).astype(np.int32) * rows.timed
    if key == PRICE:
        hashes = scrambled(np.rint(rows.amount * 1000), rows.currency)
    elif key == SIZE_BAND:
        hashes = scrambled(np.floor(4 * np.log1p(np.abs(rows.amount))), rows.currency, rows.category)
    else:
        return party_kind(rows, key).codes + 1
    return (hashes & np.uint64(_CODES - 1)).astype(np.int32)


def _dense(codes: Array) -> Array:
    return dense_codes(codes) if codes.max(initial=0) > len(codes) else codes


def _repeats(rows: Transactions, since: int) -> Array:
    """True where a payment came within 24 hours of another on its card. It is known from a week before `since`."""
    lately, repeat = Arrivals.in_order(rows, since - WEEK), np.zeros(len(rows), bool)
    repeat[lately.judged] = Velocity(lately, rows.card).count(lately.window(DAY)) > 1
    return repeat


def _standard_size(rows: Transactions, arrivals: Arrivals) -> Array:
    """In single precision, as later payments will read it from the evidence."""
    by_currency, past = Velocity(arrivals, rows.currency), arrivals.window(PAST)
    logs, count = np.log1p(rows.amount), by_currency.count(past)
    mean = by_currency.total(past, logs) / count
    variance = np.maximum(by_currency.total(past, logs**2) / count - mean**2, 0) + 1 / count
    return ((logs[arrivals.judged] - mean) / np.sqrt(variance)).astype(np.float32)


@lru_cache(16)
def _evidence_names(keys: tuple[str, ...]) -> tuple[str, ...]:
    return (
        _SIZE,
        *(evidence_name(name, key) for key in keys for name in _MEASURED.get(key, MEASURES)),
    )


@lru_cache(16)
def _features(keys: tuple[str, ...], numbers: tuple[Kept, ...]) -> tuple[Feature, ...]:
    free = partial(Feature, rising=False, blank=np.nan)
    features = [free(_SIZE, AMOUNT), free(_HOUR, wording.HOUR_OF_DAY, of_rows=_hour)]
    for key in keys:
        if key not in (SIZE_BAND, HOUR_BAND):
            aspect, name = aspect_of(key), partial(evidence_name, key=key)
            features += [free(name(measure), aspect, column=key) for measure in ("rarity", "surge")]
            features.append(Feature(name("repeats"), aspect, ordinary=0, column=key))
            if key != PRICE:
                features.append(free(name("size"), AMOUNT, column=key))
    for key in (each.key for each in numbers):
        features.append(
            free(key, Aspect(_title(key), partial(_number_words, key), key, kind="number"), column=key)
        )
    return tuple(features)


def _hour(rows: Transactions, at: Array | slice) -> Array:
    return hour_of_day(rows[at]).astype(np.float32)


def common_values(rows: Transactions, at: Array) -> Iterator[str]:
    """The names of inputs for each trait's commonest values at these positions, and for each number's blank."""
    for key in trait_keys(rows):
        if key in rows.declared:
            codes, counts = np.unique(rows.column(key)[at], return_counts=True)
            texts = [rows.names[key][code] if code >= 0 else "" for code in codes.tolist()]
            commonest = sorted(zip((-counts).tolist(), texts, strict=True))[:_COMMON_VALUES]
            yield from (f"{key}{VALUE_MARK}{text}" for _, text in commonest if len(codes) > 1)
    for each in rows.kept:
        if each.role is Role.NUMBER and np.isnan(rows.column(each.key)[at]).any():
            yield f"{each.key}{VALUE_MARK}"


def value_features(names: Iterable[str], offered: Iterable[Feature]) -> list[Feature]:
    """The features for those of the names that `common_values` gave, as far as their columns are still on offer."""
    aspects = {each.column: each.aspect for each in offered if each.aspect is not AMOUNT}
    return [
        Feature(name, aspects[key], rising=False, column=key, of_rows=partial(_has_value, key, text))
        for name in names
        for key, parted, text in [name.partition(VALUE_MARK)]
        if parted and key in aspects
    ]


def _has_value(key: str, text: str, rows: Transactions, at: Array | slice) -> Array:
    values = rows.column(key)[at]
    if not text:
        return (~rows.declared[key].kind.known(values)).astype(np.float32)
    names = rows.names.get(key, ())
    return (values == (names.index(text) if text in names else len(names))).astype(np.float32)


def rate_name(key: str) -> str:
    """The name of the evidence for how common known fraud has been with a trait's value."""
    return f"known_rate:{key}"


@lru_cache(1024)
def aspect_of(key: str) -> Aspect:
    fixed = {
        PRICE: Aspect("Same price", _price_words),
        SIZE_BAND: AMOUNT,
        HOUR_BAND: wording.HOUR_OF_DAY,
        "category": Aspect("Category", _category_words),
    }
    return fixed.get(key) or Aspect(_title(key), partial(_trait_words, key), key, kind="trait")


def _title(key: str) -> str:
    return "BIN" if key == BIN else key.removeprefix("kept:").replace("_", " ").capitalize()


def _trait_words(key: str, reading: Reading, raised: bool) -> str:
    kind = party_kind(reading.rows[reading.position : reading.position + 1], key)
    value = kind.names[kind.codes[0]] if kind.codes[0] >= 0 else "blank"
    return _with_fraud(f"{_title(key)} is {value}", key, reading, raised)


def _category_words(reading: Reading, raised: bool) -> str:
    if raised and reading["surprise_category"] > np.fmax(reading[rate_name("category")], 0):
        return wording.category(reading, raised)
    return _trait_words("category", reading, raised)


def _price_words(reading: Reading, raised: bool) -> str:
    if raised and (repeats := reading[evidence_name("repeats", PRICE)]) >= 0.2:
        return (
            f"At least {repeats:.0%} of the week's payments of exactly {reading.amount:,.2f} were a card paying "
            "again within 24 hours"
        )
    return _with_fraud(f"The amount is exactly {reading.amount:,.2f}", PRICE, reading, raised)


def _with_fraud(fact: str, key: str, reading: Reading, raised: bool) -> str:
    times = np.exp(reading[rate_name(key)])
    if times >= 1.2 if raised else times <= 0.8:
        return f"{fact}, where known fraud has been about {times:.2g}× as common as overall"
    share = np.exp(-reading[evidence_name("rarity", key)])
    often = f"about {share:.0%}" if share >= 0.01 else "under 1%"
    return f"{fact}, as in {often} of recent payments. {_in_training(raised)}"


def _number_words(key: str, reading: Reading, raised: bool) -> str:
    value = reading.rows.column(key)[reading.position]
    return f"{_title(key)} is {'blank' if np.isnan(value) else f'{value:,.10g}'}. {_in_training(raised)}"


def _in_training(raised: bool) -> str:
    return f"In training, the like went with {'more' if raised else 'less'} fraud"
