"""Customers, devices, entry modes and response codes, with the honest declines that come with them."""

from dataclasses import replace

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.domain.fields import UNKNOWN, Kept, Role
from fraudlab.domain.transactions import Array, Transactions

CUSTOMER = Kept("customer_id", Role.LINK)
DEVICE = Kept("device_id", Role.LINK)
ENTRY_MODE = Kept("entry_mode", Role.TRAIT)
RESPONSE_CODE = Kept("response_code", Role.TRAIT)
COLUMNS = (CUSTOMER, DEVICE, ENTRY_MODE, RESPONSE_CODE)

ENTRY_MODES = ("ecommerce", "contactless", "chip", "magstripe")
ECOMMERCE, CONTACTLESS, CHIP, MAGSTRIPE = range(len(ENTRY_MODES))
RESPONSE_CODES = ("00", "05", "14", "51", "54")
"""From ISO 8583: approved, do not honour, invalid card number, insufficient funds and expired card."""
APPROVED = 0

_SECOND_CARD_EVERY = 8
"""One card in so many belongs to the customer of the card before it."""
_PHONE_LASTS = 700 * DAY
_FRAUDSTER_KEEPS_DEVICE = 30 * DAY
_DEVICES_PER_CUSTOMER = 2048
"""Room for a laptop, every phone and every fraudster's device between 1970 and 2100."""
_FIRST_FRAUDSTER_DEVICE = 100

# Shares of payments.
_FROM_LAPTOP = 0.3
_BY_CHIP = 0.3
_BY_STRIPE = 0.01
_FRAUD_BY_STRIPE = 0.5
_DECLINED_FIRST = 0.012


def with_links(rows: Transactions, random: np.random.Generator, first_card: int = 0) -> Transactions:
    """Any rows with the four simulated `COLUMNS`, and with a declined attempt shortly before a few payments.

    A payment with no place counts as made online, from a device. The declined attempts are numbered after the
    last `row`. `first_card` is added to the cards' codes, so that cards dressed apart do not share customers.
    """
    number = rows.card.astype(np.int64) + first_card
    customer = number - (number % _SECOND_CARD_EVERY == _SECOND_CARD_EVERY - 1)
    online = np.isnan(rows.latitude) & (rows.city == UNKNOWN)
    columns = rows.columns() | {
        CUSTOMER.key: customer,
        DEVICE.key: np.where(online & rows.attempts, _devices(rows, customer, random), UNKNOWN),
        ENTRY_MODE.key: np.where(online, ECOMMERCE, _modes_in_person(rows, random)),
        "declined": rows.declined == 1,
    }
    retried = np.flatnonzero(rows.spending & (rows.fraud != 1) & (random.random(len(rows)) < _DECLINED_FIRST))
    refused = {key: column[retried] for key, column in columns.items()} | {
        "row": rows.row.max(initial=0) + 1 + np.arange(len(retried)),
        "time": rows.time[retried] - rows.timed[retried] * random.integers(20, 180, len(retried)),
        "declined": np.ones(len(retried), bool),
    }
    columns = {key: np.concatenate([refused[key], column]) for key, column in columns.items()}
    kept = (*(each for each in rows.kept if each.key not in {own.key for own in COLUMNS}), *COLUMNS)
    return linked_rows(columns, replace(rows, kept=kept), random)


def linked_rows(columns: dict[str, Array], like: Transactions, random: np.random.Generator) -> Transactions:
    """Rows from unsorted columns in which customers and devices are any numbers, and no response is given yet."""
    refusals = random.integers(APPROVED + 1, len(RESPONSE_CODES), len(columns["time"]))
    columns = columns | {RESPONSE_CODE.key: np.where(columns["declined"], refusals, APPROVED)}
    names: dict[str, list[str]] = {ENTRY_MODE.key: [*ENTRY_MODES], RESPONSE_CODE.key: [*RESPONSE_CODES]}
    for link, letter in ((CUSTOMER, "C"), (DEVICE, "D")):
        numbers = np.unique(columns[link.key][columns[link.key] >= 0])
        names[link.key] = [link_name(letter, number) for number in numbers.tolist()]
        columns[link.key] = np.where(
            columns[link.key] >= 0, np.searchsorted(numbers, columns[link.key]), UNKNOWN
        )
    order = np.lexsort((columns["time"], columns["card"]))
    return like.with_columns({key: column[order] for key, column in columns.items()}, names)


def link_name(letter: str, number: int) -> str:
    """An id such as D-9E3779B1. Multiplying by an odd number scatters the ids and keeps them distinct."""
    return f"{letter}-{(number + 1) * 0x9E3779B1 % 2**32:08X}"


def _devices(rows: Transactions, customer: Array, random: np.random.Generator) -> Array:
    """A customer has a laptop, and a phone that is replaced now and then. Fraud comes from neither."""
    phone = 1 + (rows.time + customer * 97 * DAY % _PHONE_LASTS) // _PHONE_LASTS
    own = np.where(random.random(len(rows)) < _FROM_LAPTOP, 0, phone)
    strange = _FIRST_FRAUDSTER_DEVICE + rows.time // _FRAUDSTER_KEEPS_DEVICE
    return customer * _DEVICES_PER_CUSTOMER + np.where(rows.fraud == 1, strange, own)


def _modes_in_person(rows: Transactions, random: np.random.Generator) -> Array:
    """A copied card is often swiped, as a chip cannot be copied."""
    swiped = random.random(len(rows)) < np.where(rows.fraud == 1, _FRAUD_BY_STRIPE, _BY_STRIPE)
    return np.where(swiped, MAGSTRIPE, np.where(random.random(len(rows)) < _BY_CHIP, CHIP, CONTACTLESS))
