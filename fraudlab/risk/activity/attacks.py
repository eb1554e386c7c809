"""Attacks across cards: card testing, many cards on one device, and refunds with no purchase behind them.

A crowd alone is no attack, since a ticket sale draws one too. What tells is a sign that far more of the crowd bears
than is usual. Only the rows that bear the sign are part of the attack, so a shop's honest customers are not.
"""

import re
from collections import defaultdict
from enum import IntEnum

import numpy as np

from fraudlab.detectors.contract import Reading
from fraudlab.domain.clock import DAY, HOUR, WEEK
from fraudlab.domain.parties import BIN, CARD, MERCHANT, party_keys
from fraudlab.domain.transactions import Array, Arrays
from fraudlab.risk.activity.bursts import evidence_name
from fraudlab.risk.activity.windows import PAST, Portfolio, Windows

ATTACK, ATTACK_PARTY = "attack", "attack_party"
ATTACK_EVIDENCE = (
    ATTACK,  # From 1 up. All of these are NaN at a row that is part of no attack.
    ATTACK_PARTY,  # The place in `party_keys` of the kind of party that ties the attack together.
    "attack_sign",
    "attack_count",  # The cards, or refunds, that bear the sign.
    "attack_lasted",  # In seconds.
)


class Sign(IntEnum):
    DECLINED = 0
    NEVER_SEEN = 1
    MANY_CARDS = 2
    UNBACKED_REFUND = 3


_SURE = 15.0
"""The log likelihood ratio from which a crowd is an attack. Chance gives it about once in three million windows."""
_LOUDEST = 20.0
_MARGIN = 3.0
"""Honest rates vary between parties and days, so a rate must be beyond so many times the usual odds."""
_LEAST_RATE = {Sign.DECLINED: 0.02, Sign.NEVER_SEEN: 0.005, Sign.UNBACKED_REFUND: 0.001}
_LEAST_COUNT = {Sign.DECLINED: 5, Sign.NEVER_SEEN: 5, Sign.UNBACKED_REFUND: 3}
"""Card testing needs five cards in an hour or a day, and false refunds need three in a week."""
_PRIOR_ROWS = 10
"""Where the data have only begun, nothing is unusual: a rate starts at 1, with the weight of so many rows."""
_BILLING_DAYS, _WHOLE_PAST_DAYS = 62, 21
"""By the first, a card has had its first repayment. From the second, the data have a past to go by."""
_MOST_CARDS = {DAY: 4, WEEK: 7}
"""A household may have so many cards on one device."""
_FEW_CARDS, _PERSONAL_SHARE = 2, 0.75
"""A kind of link is personal, like a device, if its name says so or this share of payments are at one with so few."""
_NAMED_PERSONAL = re.compile(r"\b(device|fingerprint|user|customer|client|shopper|buyer|e ?mail|phone)\b")
_SERVES_THE_PUBLIC = re.compile(
    r"\b(terminal|tid|mid|pos|atm|till|store|shop|merchant|seller|acquirer|issuer|bank)\b"
)
_OWN_PARTY_FIRST = 1.5
"""A device explains an attack better than its merchant, and a merchant better than a BIN, unless that sees far more."""


def attacked_party(reading: Reading) -> str:
    """The key of the kind of party that ties together the attack which this payment is part of."""
    return party_keys(reading.rows)[int(reading[ATTACK_PARTY])]


class Attacks:
    """Looks at one kind of party after another, and keeps for each row the plainest attack."""

    def __init__(self, portfolio: Portfolio, card_age: Array, unbacked: Array) -> None:
        self._portfolio, self._age = portfolio, card_age[portfolio.judged]
        self._signs = {
            Sign.DECLINED: portfolio.is_attempt & portfolio.is_declined,
            Sign.NEVER_SEEN: portfolio.is_attempt & (card_age < 1),
            Sign.UNBACKED_REFUND: unbacked == 1,
        }
        self._everywhere: dict[tuple[Sign | None, int], Array] = {}
        self._found = defaultdict[str, Array](lambda: np.full(len(self._age), np.nan, np.float32))
        self._claim = np.zeros(len(self._age), np.float32)

    def evidence(self) -> Arrays:
        """It is empty if there was no attack."""
        return dict(self._found)

    def look_at(self, windows: Windows, place: int) -> None:
        key = windows.kind.key
        if key != CARD:
            for sign in (Sign.DECLINED, Sign.NEVER_SEEN):
                self._too_many(windows, place, sign, (HOUR, DAY))
        if key == BIN:
            self._surge_of_new_cards(windows, place)
        elif key not in (CARD, MERCHANT) and not _SERVES_THE_PUBLIC.search(windows.kind.noun):
            self._many_cards(windows, place)
        if key == MERCHANT or (key == CARD and not len(self._portfolio.rows.names[MERCHANT])):
            # A card's first repayment has no purchase either, but its payee sells nothing and the card is young.
            # A card that is new to a portfolio with a past has nothing to repay.
            age, with_a_past = self._age, self._portfolio.past_days >= _WHOLE_PAST_DAYS
            no_repayment = (windows.attempts[PAST] > 0) | (age > _BILLING_DAYS) | ((age == 0) & with_a_past)
            self._too_many(windows, place, Sign.UNBACKED_REFUND, (DAY, WEEK), no_repayment)

    def _bearing(self, windows: Windows, sign: Sign) -> Array:
        """True at the judged rows that have such a party and bear the sign."""
        return self._signs[sign][self._portfolio.judged] & windows.velocity.has_party

    def _too_many(
        self, windows: Windows, place: int, sign: Sign, spans: tuple[int, ...], may: Array | bool = True
    ) -> None:
        """Compares the share of the party's recent rows that bear the sign with its own past and all other parties."""
        if not (candidates := self._bearing(windows, sign) & may).any():
            return
        marked, longest = self._signs[sign], spans[-1]
        bearing = windows.count if sign is Sign.UNBACKED_REFUND else windows.cards
        if not len(at := np.flatnonzero(candidates & (bearing(longest, marked) >= _LEAST_COUNT[sign]))):
            return
        own = {
            span: (windows.count(span, marked)[at], windows.count(span, None)[at]) for span in (*spans, PAST)
        }
        recent_marked, recent = own[longest]
        others = {
            span: (self._count(sign, span)[at] - recent_marked, self._count(None, span)[at] - recent)
            for span in (longest, PAST)
        }
        usual = np.max(
            [
                (others[PAST][0] + _PRIOR_ROWS) / (others[PAST][1] + _PRIOR_ROWS),
                others[longest][0] / (others[longest][1] + _PRIOR_ROWS),
                (own[PAST][0] - recent_marked) / (own[PAST][1] - recent + _PRIOR_ROWS),
            ],
            axis=0,
        )
        for span in spans:
            count = bearing(span, marked)[at]
            # A card that is tried again and again is one card, among those that bear the sign and in the crowd.
            crowd = own[span][1] - own[span][0] + count
            alarm = _surprise(count, crowd, np.maximum(usual, _LEAST_RATE[sign]))
            self._note(windows, place, sign, span, at, alarm * (count >= _LEAST_COUNT[sign]), count)

    def _surge_of_new_cards(self, windows: Windows, place: int) -> None:
        """Where most cards are new anyway, card testing shows as one BIN's sudden share of all payments."""
        sign, portfolio = Sign.NEVER_SEEN, self._portfolio
        for span in (HOUR, DAY):
            count = windows.cards(span, self._signs[sign])
            at = np.flatnonzero(self._bearing(windows, sign) & (count >= _LEAST_COUNT[sign]))
            before = portfolio.earlier_attempts[at]
            usual = (windows.share[at] * before + _PRIOR_ROWS) / (before + _PRIOR_ROWS)
            alarm = _surprise(count[at], portfolio.attempts[span][at], usual)
            self._note(windows, place, sign, span, at, alarm, count[at])

    def _many_cards(self, windows: Windows, place: int) -> None:
        portfolio, cards = self._portfolio, {span: windows.paying_cards(span) for span in _MOST_CARDS}
        in_a_week = np.append(
            portfolio.earlier(evidence_name("cards", windows.kind.key)),
            np.where(windows.is_payment, cards[WEEK], np.nan),
        )
        few, linked = (
            portfolio.count(PAST, each) - portfolio.count(DAY, each)
            for each in (in_a_week <= _FEW_CARDS, ~np.isnan(in_a_week))
        )
        personal = few >= _PERSONAL_SHARE * (linked + _PRIOR_ROWS)
        personal |= bool(_NAMED_PERSONAL.search(windows.kind.noun))
        for span, most in _MOST_CARDS.items():
            if len(at := np.flatnonzero(windows.is_payment & personal & (cards[span] > most))):
                # An office's shared address has many cards every week.
                settled = windows.paying_cards(PAST)[at] - cards[span][at]
                alarm = cards[span][at] / (most + 1 + settled)
                self._note(windows, place, Sign.MANY_CARDS, span, at, alarm, cards[span][at])

    def _count(self, sign: Sign | None, span: int) -> Array:
        """The rows of the whole portfolio that bear the sign, or all rows, in each row's window."""
        if (sign, span) not in self._everywhere:
            self._everywhere[sign, span] = self._portfolio.count(
                span, None if sign is None else self._signs[sign]
            )
        return self._everywhere[sign, span]

    def _note(
        self, windows: Windows, place: int, sign: Sign, span: int, at: Array, alarm: Array, count: Array
    ) -> None:
        if not (loud := alarm >= 1).any():
            return
        at, alarm, count = at[loud], alarm[loud], count[loud]
        self._found[ATTACK][at] = np.fmax(self._found[ATTACK][at], np.minimum(alarm, _LOUDEST))
        claim = (count * _OWN_PARTY_FIRST ** {BIN: 0, MERCHANT: 1}.get(windows.kind.key, 2)).astype(
            np.float32
        )
        better = claim > self._claim[at]
        at = at[better]
        self._claim[at] = claim[better]
        details: tuple[Array | int, ...] = place, sign, count[better], windows.lasted(span)[at]
        for name, values in zip(ATTACK_EVIDENCE[1:], details, strict=True):
            self._found[name][at] = values


def _surprise(count: Array, crowd: Array, usual: Array) -> Array:
    """The binomial log likelihood ratio of so many in the crowd, over `_SURE`. It is 0 within the margin."""
    rate = np.minimum(_MARGIN * usual / (1 + (_MARGIN - 1) * usual), 1 - 1e-9)
    share = np.clip(count / np.maximum(crowd, 1), rate, 1 - 1e-9)
    return crowd * (share * np.log(share / rate) + (1 - share) * np.log((1 - share) / (1 - rate))) / _SURE
