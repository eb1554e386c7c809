"""A rule as Stripe Radar's text, along with what Radar would hit when it counts in its own way.

The attributes and windows are from docs.stripe.com/radar/rules, as read in December 2026.
"""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.arrivals import Arrivals
from fraudlab.detectors.own.fields import BETWEEN, KEPT, MULTIPLE, Facts, Kind, field_of, texts_of
from fraudlab.detectors.own.matching import Matcher, rows_of_kind, text_test
from fraudlab.detectors.own.rule import (
    ATTEMPTS,
    COUNT,
    DECLINES,
    MORE_THAN,
    PAYMENTS,
    Clause,
    Condition,
    Recent,
    Rule,
)
from fraudlab.detectors.own.wording import clause_words, plain_number, row_noun
from fraudlab.detectors.velocity import Velocity
from fraudlab.domain.clock import DAY, HOUR, WEEK
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.parties import BIN, CARD, party_kind, party_noun
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import plural
from fraudlab.engine.registry import CHECKS
from fraudlab.own_rules.exporting.limits import InexpressibleError
from fraudlab.own_rules.exporting.sql import SIGNS

WINDOWS = {HOUR: ("hourly", 300), DAY: ("daily", HOUR), WEEK: ("weekly", HOUR)}
"""Each with its name, and the seconds in one of its buckets."""
MOST_CARDS = 25
"""Radar's counts of different cards stop here."""

_OUTCOMES = {PAYMENTS: "authorized", ATTEMPTS: "total", DECLINES: "declined"}
_ATTRIBUTES = {BIN: "card_bin", "country": "card_country", "currency": "currency"}
_SHAPES = {"card_bin": r"\d{6}", "card_country": "[A-Za-z]{2}", "currency": "[A-Za-z]{3}"}
_LINKS = {
    "email": "(customer |user |shopper |billing )?e ?mail( address)?",
    "ip_address": "(customer |user |shopper |client )?IP( address)?",
    "customer": "customer|user|shopper|client|buyer",
}
"""Radar's parties, and what a column that holds each is called."""
_CURRENCIES = """aed ars aud brl cad chf clp cop czk dkk eur gbp hkd huf idr ils inr jpy khr krw mxn myr nok nzd php
pln ron rub sek sgd thb try twd usd""".split()  # noqa: SIM905


class Term(NamedTuple):
    text: str
    met: Array
    """True at the rows where Radar would find it true."""


@dataclass(frozen=True, eq=False)
class Radar:
    rule: Rule
    rows: Transactions
    exchange: Exchange
    assumptions: dict[str, None] = field(default_factory=dict)
    """What must be true of the Stripe account for the text to mean the same, as sentences."""

    def term(self) -> Term:
        """The whole rule. Radar judges every attempt, since it runs before the bank answers."""
        rule = self.rule
        if rule.judged not in (PAYMENTS, ATTEMPTS):
            raise InexpressibleError(
                f"It judges {plural(row_noun(rule.judged))}, and Radar judges only new payments."
            )
        terms = [self._clause(each) for each in rule.required]
        if choices := [self._clause(each) for each in rule.any_of]:
            text = " OR ".join(each.text for each in choices)
            met = np.logical_or.reduce([each.met for each in choices])
            terms.append(Term(f"({text})" if terms and len(choices) > 1 else text, met))
        action = "Block" if rule.decision == "decline" else "Review"
        met = np.logical_and.reduce([self.rows.attempts, *(each.met for each in terms)])
        return Term(f"{action} if {' AND '.join(each.text for each in terms)}", met)

    def _clause(self, clause: Clause) -> Term:
        try:
            if isinstance(clause, Recent):
                return self._count(clause)
            return Term(self._condition(clause), Matcher(Facts(self.rows)).meets(clause).met)
        except InexpressibleError as reason:
            words = clause_words(self.rule, clause, CHECKS)
            raise InexpressibleError(f"Radar cannot say “{words}”: {reason}.") from None

    def _condition(self, condition: Condition) -> str:
        attribute, test = self._attribute(condition), condition.test
        if field_of(condition.field, test).kind is Kind.NUMBER:
            low, high = (plain_number(float(condition.values[at])) for at in (0, -1))
            if test == MULTIPLE:
                raise InexpressibleError("it has no arithmetic")
            if test == BETWEEN:
                return f"({attribute} >= {low} AND {attribute} <= {high})"
            return f"{attribute} {SIGNS[test]} {low}"
        texts = self._texts(condition, attribute)
        if "contain" in test:
            found = " OR ".join(f"{attribute} INCLUDES {text}" for text in texts)
        elif len(texts) == 1:
            return f"{attribute} {'!=' if 'not' in test else '='} {texts[0]}"
        else:
            found = f"{attribute} IN ({', '.join(texts)})"
        if "not" in test:
            return f"(NOT is_missing({attribute}) AND NOT ({found}))"
        return f"({found})" if "contain" in test and len(texts) > 1 else found

    def _texts(self, condition: Condition, attribute: str) -> list[str]:
        """Radar minds the case of metadata and of customers, so each spelling in the workspace is listed too."""
        texts, name = [str(each).strip() for each in condition.values], attribute.strip(":")
        if name in _SHAPES and "contain" not in condition.test:
            if odd := [text for text in texts if not re.fullmatch(_SHAPES[name], text)]:
                raise InexpressibleError(f"{attribute} never has a value such as {odd[0]}")
            texts = [text.lower() if name == "currency" else text.upper() for text in texts]
        elif condition.field.startswith(KEPT):
            parts = re.compile("|".join(map(re.escape, texts)), re.IGNORECASE)
            for spelling in filter(text_test(condition), texts_of(condition.field, self.rows)):
                found = parts.search(spelling) if "contain" in condition.test else None
                texts.append(found[0] if found else spelling)
        if any("'" in text or "\\" in text or not text.isprintable() for text in texts):
            raise InexpressibleError("it has no documented way to write a quote, a backslash or a line break")
        return [f"'{text}'" for text in dict.fromkeys(texts)]

    def _attribute(self, condition: Condition) -> str:
        key = condition.field
        if key == "amount":
            return f":amount_in_{self._currency()}:"
        if key == CARD:
            raise InexpressibleError(
                "it knows a card by its own fingerprint, and Fraud Lab holds only a hash"
            )
        if key == "country":
            self.assumptions["The country is taken to be the card's."] = None
        if name := _ATTRIBUTES.get(key) or self._link(key):
            return f":{name}:"
        if not key.startswith(KEPT) or getattr(self.rows.declared[key], "dated", False):
            raise InexpressibleError(f"it has no attribute for {field_of(key).title}")
        name = key.removeprefix(KEPT)
        if not re.fullmatch(r"\w[\w .-]{0,39}", name):
            raise InexpressibleError("this column's name cannot be a key of its metadata")
        self.assumptions[f"Each payment must carry {name} in its metadata."] = None
        return f"::{name}::"

    def _currency(self) -> str:
        """The rule compares amounts as they stand, and Radar converts them, so all must be in one currency."""
        names = self.rows.names["currency"]
        pinned = (each.values for each in self.rule.when if (each.field, each.test) == ("currency", "is"))
        currencies = next(pinned, None) or [
            names[code] if code >= 0 else self.exchange.currency for code in np.unique(self.rows.currency)
        ]
        if len(found := {str(each).strip().lower() for each in currencies}) != 1:
            raise InexpressibleError(
                "it converts amounts, and these are in several currencies. Add a condition on one"
            )
        if (currency := found.pop()) not in _CURRENCIES:
            raise InexpressibleError(
                f"it has no amount in {currency.upper()}"
                if currency
                else "it needs the amount's currency, which no file names. Set the reporting currency, money.currency"
            )
        return currency

    def _link(self, key: str) -> str:
        nouns = _LINKS.items() if key.startswith(KEPT) else ()
        name = next((name for name, noun in nouns if re.fullmatch(noun, party_noun(key))), "")
        if name:
            self.assumptions[f"The column {key.removeprefix(KEPT)} is taken to be Radar's {name}."] = None
        return name

    def _count(self, count: Recent) -> Term:
        party, kind = (
            "card_number" if count.party == CARD else self._link(count.party),
            self.rule.counted_by(count),
        )
        if not party:
            raise InexpressibleError(f"it has no count by {party_noun(count.party)}")
        if count.measure not in (COUNT, CARD) or count.measure == count.party or kind not in _OUTCOMES:
            raise InexpressibleError("it counts only charges and different cards, and adds up no amounts")
        if count.same or count.where or self.rule.counts_only_such(count):
            raise InexpressibleError("its counts cannot be narrowed to some of the payments")
        if count.seconds not in WINDOWS:
            raise InexpressibleError("its windows are an hour, a day and a week")
        window, cards = WINDOWS[count.seconds][0], count.measure == CARD
        if cards and (count.over >= MOST_CARDS or kind == DECLINES):
            raise InexpressibleError(f"its counts of cards stop at {MOST_CARDS}, and take in every attempt")
        name = (
            f"card_count_for_{party}_{window}" if cards else f"{_OUTCOMES[kind]}_charges_per_{party}_{window}"
        )
        # Ours count the payment itself, unless they count declines. Radar's never do.
        limit = math.floor(count.over) + (kind == DECLINES)
        earlier = self._earlier(count, rows_of_kind(ATTEMPTS if cards else kind, self.rows))
        if count.test == MORE_THAN:
            return Term(f":{name}: >= {limit}", earlier >= limit)
        return Term(f":{name}: < {limit}", earlier < limit)

    def _earlier(self, count: Recent, counted: Array) -> Array:
        """Radar's count at each row: of earlier rows only, from the start of the bucket a window ago."""
        arrivals, bucket = Arrivals.of(self.rows), WINDOWS[count.seconds][1]
        velocity, at = Velocity(arrivals, party_kind(self.rows, count.party).codes), arrivals.positions
        first = np.searchsorted(arrivals.time, arrivals.time // bucket * bucket - count.seconds).astype(
            np.int32
        )
        if count.measure == COUNT:
            return velocity.spread(velocity.count(first, counted[at]) - counted[at])
        return velocity.spread(velocity.distinct(first, self.rows.card[at], counted[at], own=False))
