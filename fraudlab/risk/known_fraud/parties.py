"""Known fraud on each payment's card and links, and how common it is with each of its traits."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial

import numpy as np

from fraudlab.detectors.contract import Aspect, Feature, Reading
from fraudlab.domain.batches import joined, payment_batches
from fraudlab.domain.clock import DAY
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.parties import BIN, MERCHANT, party_keys, party_kind, party_noun
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.domain.words import counted
from fraudlab.risk.known_fraud.streaks import FORGOTTEN_DAYS, moment_keys

_FIELDS_AS_TRAITS = ("country",)
_PRIOR_FRAUDS = 2
"""A trait's lift starts at 1, with the weight of so many frauds."""
_REMEMBERED = FORGOTTEN_DAYS * DAY


def evidence_names(rows: Transactions) -> tuple[str, ...]:
    return (*(f"known_at:{key}" for key in _owners(rows)), *(f"known_lift:{key}" for key in _traits(rows)))


def features(rows: Transactions) -> tuple[Feature, ...]:
    numbers = [each for each in rows.kept if each.role is Role.NUMBER]
    return _features(tuple(_owners(rows)), tuple(_traits(rows)), tuple(numbers))


def share_by_party(rows: Transactions) -> Arrays:
    """For each party and trait, when each of its frauds became known; for each trait, also its payments by day."""
    if is_absent(rows.fraud) and is_absent(rows.verdict):
        return {}
    tables = {}
    for key in (*_owners(rows), *_traits(rows)):
        (frauds,) = joined(map(partial(_frauds, key), payment_batches(rows)))
        tables[f"known_frauds:{key}"] = np.sort(frauds)
    for key in _traits(rows):
        days, counts = joined(map(partial(_settled, key), payment_batches(rows)))
        days, which = np.unique(days, return_inverse=True)
        tables[f"known_days:{key}"] = days
        tables[f"known_settled:{key}"] = np.append(0, np.cumsum(np.bincount(which, counts)))
    return tables


def by_party(rows: Transactions, shared: Mapping[str, Array]) -> Arrays:
    found = dict.fromkeys(evidence_names(rows), np.full(len(rows), np.nan))
    for key in _owners(rows):
        if (frauds := shared.get(f"known_frauds:{key}")) is not None:
            count = _within(frauds, moment_keys(party_kind(rows, key).codes, rows.time))
            found[f"known_at:{key}"] = np.where(count > 0, count, np.nan)
    for key in _traits(rows):
        if f"known_frauds:{key}" in shared:
            found[f"known_lift:{key}"] = _lift(rows, key, shared)
    return found


def _lift(rows: Transactions, key: str, shared: Mapping[str, Array]) -> Array:
    """The log of the frauds known with this value, over those that its share of the payments would have had."""
    own, every = moment_keys(_values(rows, key), rows.time), moment_keys(np.zeros(len(rows)), rows.time)
    known = shared[f"known_frauds:{key}"]
    frauds, all_frauds = (_within(known, now) for now in (own, every))
    days, running = shared[f"known_days:{key}"], shared[f"known_settled:{key}"]
    settled, all_settled = (_within(days, now, running.__getitem__) for now in (own, every))
    expected = all_frauds * settled / np.maximum(all_settled, 1)
    lift = np.log((frauds + _PRIOR_FRAUDS) / (expected + _PRIOR_FRAUDS))
    return np.where((all_frauds > 0) & (all_settled > 0), lift, np.nan)


def _within(table: Array, now: Array, total: Callable[[Array], Array] = lambda place: place) -> Array:
    return total(np.searchsorted(table, now)) - total(np.searchsorted(table, now - _REMEMBERED))


def _owners(rows: Transactions) -> list[str]:
    """The merchant has its streaks, and a BIN has so many cards that only its rate can tell."""
    return [key for key in party_keys(rows) if key not in (MERCHANT, BIN)]


def _traits(rows: Transactions) -> list[str]:
    return [
        *([BIN] if BIN in party_keys(rows) else []),
        *(name for name in _FIELDS_AS_TRAITS if not is_absent(rows.column(name))),
        *(each.key for each in rows.kept if each.role is Role.TRAIT),
    ]


def _values(rows: Transactions, key: str) -> Array:
    """Codes from 1 up, with 1 for a blank cell. 0 is left for all values together."""
    return party_kind(rows, key).codes + 2


def _frauds(key: str, payments: Transactions) -> tuple[Array]:
    label, known_at = payments.first_labels()
    frauds, known_at = payments[label == 1], known_at[label == 1]
    if key in _traits(payments):
        return (np.concatenate([moment_keys(v, known_at) for v in (_values(frauds, key), 0 * known_at)]),)
    codes = party_kind(frauds, key).codes
    return (moment_keys(codes, known_at)[codes >= 0],)


def _settled(key: str, payments: Transactions) -> tuple[Array, Array]:
    """A payment counts from the end of the day on which a report of it would have been due."""
    due = ((payments.time + payments.label_delay) // DAY + 1) * DAY
    keys = np.concatenate([moment_keys(values, due) for values in (_values(payments, key), 0 * due)])
    return np.unique(keys, return_counts=True)


@lru_cache(16)
def _features(
    owners: tuple[str, ...], traits: tuple[str, ...], numbers: tuple[Kept, ...]
) -> tuple[Feature, ...]:
    return (
        *(
            Feature(
                f"known_at:{key}",
                Aspect(f"Fraud on {party_noun(key)}", partial(_at_party, key)),
                ordinary=0,
                column=key,
            )
            for key in owners
        ),
        *(
            Feature(
                f"known_lift:{key}", Aspect(_title(key), partial(_with_trait, key)), ordinary=0, column=key
            )
            for key in traits
        ),
        *(
            Feature(
                each.key,
                Aspect(_title(each.key), partial(_number, each)),
                rising=False,
                blank=np.nan,
                column=each.key,
            )
            for each in numbers
        ),
    )


def _title(key: str) -> str:
    return "BIN" if key == BIN else key.removeprefix("kept:").replace("_", " ").capitalize()


def _at_party(key: str, reading: Reading, raised: bool) -> str:
    frauds = counted(reading[f"known_at:{key}"], "fraud")
    return f"{frauds} with this {party_noun(key)} became known in the last {FORGOTTEN_DAYS} days"


def _with_trait(key: str, reading: Reading, raised: bool) -> str:
    kind = party_kind(reading.rows[reading.position : reading.position + 1], key)
    value = kind.names[kind.codes[0]] if kind.codes[0] >= 0 else "blank"
    times = np.exp(reading[f"known_lift:{key}"])
    return f"{_title(key)} is {value}, where known fraud has been about {times:.1f}× as common as overall"


def _number(column: Kept, reading: Reading, raised: bool) -> str:
    value = reading.rows.column(column.key)[reading.position]
    return f"{_title(column.key)} is {value:,.10g}, which in training went with {'more' if raised else 'less'} fraud"
