"""The cards, merchants and amounts that a file shows, from which payments across many cards are made up."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import count as counting

import numpy as np

from fraudlab.domain.fields import UNKNOWN, Kept, Kind, Role
from fraudlab.domain.parties import BIN, party_kind, party_noun
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.simulation.fraudster import WHERE, ScenarioError, between, times_from
from fraudlab.simulation.links import link_name

_MEMORY = 30_000
"""The latest honest payments, which stand for the whole file."""
_DEVICE_WORDS = {"device", "fingerprint", "browser", "IP"}
_DELIVERY_WORDS = {"shipping", "ship", "delivery"}
_CLEARLY_MORE = 0.05
"""How much more often a column must repeat at a merchant than on a card, to count as the merchant's."""
_NOT_COPIED = {
    "row",
    "card",
    "time",
    "amount",
    "declined",
    "fraud",
    "reported",
    "report_reason",
    "settled",
    "converted",
    "converted_currency",
    "verdict",
    "verdict_at",
}
_MERCHANT_NAMES = ("merchant", "merchant_text")
_OF_MERCHANT = (*(key for key in WHERE if key != "category"), *_MERCHANT_NAMES)
"""The category is not among them, since in some files it is the cardholder's department or budget."""
_OF_THE_FRAUD = (
    "city",
    "country",
    "latitude",
    "longitude",
    "address_match",
    "authenticated",
    "available_credit",
)
_LAST_FOURS = 10_000


def device_links(rows: Transactions) -> list[Kept]:
    """The links that name a device or its address."""
    return _links_named(rows, _DEVICE_WORDS)


def _links_named(rows: Transactions, words: set[str]) -> list[Kept]:
    links = (each for each in rows.kept if each.role is Role.LINK)
    return [link for link in links if words & set(party_noun(link.key).split())]


def _online(rows: Transactions) -> Array:
    return np.isnan(rows.latitude) & (rows.city == UNKNOWN)


@dataclass(frozen=True, eq=False)
class Cards:
    code: Array
    like: Array
    """A position in `Population.past`: a known card's last payment, or for a new card someone else's."""

    def __len__(self) -> int:
        return len(self.code)

    def __getitem__(self, chosen: Array) -> "Cards":
        return Cards(self.code[chosen], self.like[chosen])

    def __add__(self, other: "Cards") -> "Cards":
        return Cards(np.append(self.code, other.code), np.append(self.like, other.like))


class Population:
    """What any rows show up to the time `at`. A merchant is given as a position in `past`, a payment made there.

    A made-up payment copies each column from the card's own last payment or from one at its merchant, whichever
    the column goes with in this file. So it has the file's columns and no others, and none gives it away.
    """

    def __init__(
        self,
        rows: Transactions,
        at: int,
        difficulty: float,
        random: np.random.Generator,
        currency: int | None = None,
    ):
        """Its payments are in the `currency` of this code if it has been used by then, and else in the most used."""
        honest = np.flatnonzero((rows.time <= at) & rows.spending & (rows.amount > 0) & (rows.fraud != 1))
        if not honest.size:
            raise ScenarioError("There is no payment yet to model the scenario on. Choose a later time.")
        if honest.size > _MEMORY:
            honest = np.sort(honest[np.argpartition(rows.time[honest], -_MEMORY)[-_MEMORY:]])
        used = rows.currency[honest]
        if currency is None or currency not in used:
            currency = int(np.bincount(used + 1).argmax()) - 1
        self.past = rows[honest[used == currency]]
        self.rows, self.at, self.difficulty, self.random = rows, at, difficulty, random
        self._names = dict(rows.names)
        self._of_merchant: dict[str, bool] = {}

    def anew(self, difficulty: float, random: np.random.Generator) -> "Population":
        """For another scenario from the same time, without reading the rows again."""
        other = copy(self)
        other.difficulty, other.random, other._names = difficulty, random, dict(self.rows.names)
        return other

    def between(self, blatant: float, hidden: float) -> float:
        return between(blatant, hidden, self.difficulty)

    def amounts(self, count: int, quantile: float, spread: float = 0.3) -> Array:
        """Around this quantile of the file's payments."""
        return np.quantile(self.past.amount, quantile) * self.random.lognormal(0, spread, count)

    def usual_amounts(self, cards: Cards) -> Array:
        """For each card, about what it paid on some earlier occasion."""
        first = np.searchsorted(self.past.card, self.past.card[cards.like])
        earlier = self.past.amount[self.random.integers(first, cards.like + 1)]
        return earlier * self.random.uniform(0.9, 1.1, len(cards))

    def any_bin(self) -> str:
        """The BIN of some payment, or "" where the cards' names show none."""
        bins = party_kind(self.past, BIN)
        known = bins.codes[bins.codes >= 0]
        return bins.names[self.random.choice(known)] if known.size else ""

    def cardholders(self, count: int, of_bin: str = "", without: Array | None = None) -> Cards:
        """Up to so many different cards. They are new to the file as often as its payments' cards are."""
        last = self.past.bounds[1:] - 1
        new = self.random.binomial(
            count, np.mean(np.diff(self.past.bounds) == 1) * len(last) / len(self.past)
        )
        if of_bin:
            bins = party_kind(self.past, BIN)
            last = last[bins.codes[last] == bins.names.index(of_bin)]
        if without is not None:
            last = last[~np.isin(self.past.card[last], without)]
        last = self.random.permutation(last)[: count - new]
        cards = Cards(self.past.card[last], last) + self.new_cards(new if last.size else count, of_bin)
        return cards[self.random.permutation(len(cards))]

    def new_cards(self, count: int, of_bin: str = "") -> Cards:
        """Cards that the file has never seen. Without `of_bin`, their BINs are as mixed as the file's."""
        like = self.random.integers(len(self.past), size=count)
        bins, taken, names = party_kind(self.past, BIN), set(self._names["card"]), []
        for code in bins.codes[like]:
            head = of_bin or (bins.names[code] if code >= 0 else "")
            # The digits run on past four where a BIN has no unused number left.
            numbers = counting(int(self.random.integers(_LAST_FOURS)))
            spelled = (f"{head}••••{n:04}" if head else f"Simulated {n:04}" for n in numbers)
            names.append(next(name for name in spelled if name not in taken))
            taken.add(names[-1])
        return Cards(self._added("card", names), like)

    def merchants(self, count: int) -> Array:
        """Up to so many different merchants, online ones if any are. The better hidden, the busier they are."""
        past = self.past
        with_device = np.any([past.column(link.key) >= 0 for link in device_links(past)], axis=0)
        choices = (_online(past), with_device, np.ones(len(past), bool))
        online = self.random.permutation(np.flatnonzero(next(each for each in choices if each.any())))
        _, first, payments = np.unique(past.merchant[online], return_index=True, return_counts=True)
        weight = payments ** (0.5 + self.difficulty / 2)
        return online[self.random.choice(first, min(count, len(first)), False, weight / weight.sum())]

    def pay(
        self,
        after: Array,
        amounts: Array,
        cards: Cards,
        merchants: Array,
        *,
        fraud: bool,
        declined: Array | bool = False,
        devices: Array | int | None = None,
        shop: str = "",
    ) -> Transactions:
        """The payments as rows on the file's names. A single merchant or device stands for all of them.

        `devices` numbers the new devices that they come from, and without it each card uses its own. `shop`
        names a new merchant, which is like the one given.
        """
        size, past = len(after), self.past
        merchants, declined = np.broadcast_to(merchants, size), np.broadcast_to(declined, size)
        columns = {
            key: self._copied(key, cards, merchants) for key in past.columns() if key not in _NOT_COPIED
        }
        self._give_new_cards_links(columns, cards)
        for link in device_links(past) if devices is not None else ():
            columns[link.key] = self._new_links(link, np.broadcast_to(np.asarray(devices), size))
        for key in (key for key in _MERCHANT_NAMES if shop and key in columns):
            columns[key] = self._added(key, [shop]).repeat(size)
        if "authenticated" in columns:
            columns["authenticated"] = np.ones(size, np.int8)
        if not is_absent(self.rows.declined):
            columns |= self._outcomes(columns, declined)
        timed = bool(past.timed.any())
        columns |= {
            "row": min(self.rows.row.min(), 0) - 1 - np.arange(size),
            "card": cards.code,
            "time": times_from(self.at, after, timed),
            "timed": np.full(size, timed),
            "amount": np.copysign(np.abs(amounts).round(self._decimals).clip(10.0**-self._decimals), amounts),
            "fraud": np.full(size, fraud),
        }
        order = np.lexsort((columns["time"], columns["card"]))
        return self.rows.with_columns({key: column[order] for key, column in columns.items()}, self._names)

    def blend_in(self, fraud: Transactions) -> Transactions:
        """A fraud on one card of `past`, with the file's own merchants and all its columns.

        An invented merchant becomes one of the file's, and the fraud keeps its times, amounts and places. It comes
        from a device that is new to the card.
        """
        past, card = self.past, int(fraud.card[0])
        cards = Cards(fraud.card, np.full(len(fraud), past.rows_of(card).stop - 1))
        _, first, which = np.unique(fraud.merchant, return_index=True, return_inverse=True)
        merchants = np.array([self.random.choice(self._standing_in(fraud, at)) for at in first])[which]
        paid = self.pay(fraud.time - self.at, fraud.amount, cards, merchants, fraud=True, devices=0)
        own = {key: fraud.column(key) for key in _OF_THE_FRAUD if not is_absent(self.rows.column(key))}
        names = {**paid.names, **{key: fraud.names[key] for key in own if key in fraud.names}}
        for link in device_links(past):
            own[link.key] = np.where(past.column(link.key)[merchants] < 0, UNKNOWN, paid.column(link.key))
        for link in _links_named(past, _DELIVERY_WORDS):
            elsewhere = self._new_links(link, np.zeros(len(fraud), int))
            own[link.key] = np.where(fraud.address_match == 0, elsewhere, paid.column(link.key))
            names[link.key] = self._names[link.key]
        return paid.with_columns(paid.columns() | own, names)

    def _standing_in(self, fraud: Transactions, at: int) -> Array:
        """Payments at this one's merchant, or else at those like it where its card has not been."""
        past = self.past
        strange = ~np.isin(past.merchant, self.rows.merchant[self.rows.rows_of(int(fraud.card[at]))])
        choices = (
            past.merchant == fraud.merchant[at],
            strange & (past.city == fraud.city[at]),
            strange & (_online(past) == _online(fraud)[at]),
            np.ones(len(past), bool),
        )
        return np.flatnonzero(next(each for each in choices if each.any()))

    @cached_property
    def _decimals(self) -> int:
        return 0 if np.all(self.past.amount % 1 == 0) else 2

    def _copied(self, key: str, cards: Cards, merchants: Array) -> Array:
        values = self.past.column(key)
        if self._goes_with_merchant(key):
            return values[merchants]
        # A card's last payment may have been in a shop, and so lack the device that it uses online.
        known = self._known(key)
        latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))[cards.like]
        own = np.where(self.past.card[latest] == self.past.card[cards.like], latest, cards.like)
        return values[np.where(known[merchants], own, merchants)]

    def _known(self, key: str) -> Array:
        return self.past.declared[key].kind.known(self.past.column(key))

    def _goes_with_merchant(self, key: str) -> bool:
        if key not in self._of_merchant:
            self._of_merchant[key] = key in _OF_MERCHANT or self._repeats_at_merchants(key)
        return self._of_merchant[key]

    def _repeats_at_merchants(self, key: str) -> bool:
        known, values = self._known(key), self.past.column(key)

        def repeats(party: Array, order: Array) -> float:
            """How often a party's next payment has the same value. With no such pair, a half."""
            order = order[known[order]]
            pairs = party[order][1:] == party[order][:-1]
            return (np.sum(pairs & (values[order][1:] == values[order][:-1])) + 0.5) / (pairs.sum() + 1)

        on_cards = repeats(self.past.card, np.arange(len(self.past)))
        return repeats(self.past.merchant, self._by_merchant) > on_cards + _CLEARLY_MORE

    @cached_property
    def _by_merchant(self) -> Array:
        """The positions in `past` by merchant and time. By card and time is the order that it has."""
        return np.lexsort((self.past.time, self.past.merchant))

    def _give_new_cards_links(self, columns: dict[str, Array], cards: Cards) -> None:
        """A new card must not share the customer or the device of the payment that it was modelled on."""
        new = cards.code != self.past.card[cards.like]
        for link in self.rows.kept:
            if link.role is Role.LINK and link.key in columns and not self._goes_with_merchant(link.key):
                chosen = new & (columns[link.key] >= 0)
                columns[link.key][chosen] = self._new_links(link, cards.code[chosen])

    def _new_links(self, link: Kept, numbers: Array) -> Array:
        """A new party for each distinct number."""
        distinct, which = np.unique(numbers, return_inverse=True)
        taken, letter = set(self._names[link.key]), party_noun(link.key)[0].upper()
        names = (link_name(letter, number) for number in counting(int(self.random.integers(2**31, 2**32))))
        unused = (name for name in names if name not in taken)
        return self._added(link.key, [next(unused) for _ in distinct])[which]

    def _outcomes(self, columns: dict[str, Array], declined: Array) -> dict[str, Array]:
        """A column whose values tell declined from approved, such as a response code, is copied from a decline."""
        outcomes = {"declined": declined}
        refusals = np.flatnonzero(self.rows.declined == 1)
        if not refusals.size:
            return outcomes
        like = self.random.choice(refusals, len(declined))
        for key, column in self.rows.columns().items():
            declared = self.rows.declared[key]
            names_a_party = key in (*_OF_MERCHANT, "card") or (
                isinstance(declared, Kept) and declared.role is Role.LINK
            )
            if declared.kind is not Kind.TEXT or names_a_party:
                continue
            if not np.isin(column[like], self.past.column(key)).any():
                outcomes[key] = np.where(declined, column[like], columns.get(key, UNKNOWN))
        return outcomes

    def _added(self, key: str, names: list[str]) -> Array:
        """Adds names to a column, and returns their codes."""
        first = len(self._names[key])
        self._names[key] = [*self._names[key], *names]
        return np.arange(first, first + len(names))
