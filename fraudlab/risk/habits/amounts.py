"""How well an amount fits a fraudster, against how well it fits this card in this category."""

from collections.abc import Mapping

import numpy as np

from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.risk.habits.histories import Histories
from fraudlab.risk.memory import Kernel
from fraudlab.risk.sampling import DailyValues, daily_sample, keys_of, kind_of, log_amount

_SHARED = ("surprise_amounts_keys", "surprise_amounts_values")
_ON_THE_CARD = Kernel(span=256, width=0.05, widen=0.4)
_IN_THE_CATEGORY = Kernel(span=128, width=0.03, widen=0.4)
_IN_THE_PORTFOLIO = Kernel(span=256, width=0.03, widen=0.3)
_TOP_OF_RANGE = 1.2
"""The usual range ends so many deviations above the mean log amount."""
_ANY_FRAUD, _LARGE_FRAUD, _UNINFORMED = 0.01, 0.35, 0.2
"""Densities per unit of log amount: of fraud at any size, of large fraud, and of a card that nothing is known of."""
RAREST = 0.004
"""No amount is taken to be rarer for a cardholder than this."""

_LARGE, _LARGE_RAMP = 0.64, 0.3
"""A fraudster's large amounts begin at about twice the top of the card's usual range."""
_LIKE_THE_OWNER = 0.03
"""The share of fraudulent amounts that look like the cardholder's own."""
ORDINARY = np.log(0.06)
"""The log likelihood ratio of an ordinary amount, which counts as no surprise."""


def share_amounts(rows: Transactions) -> Arrays:
    return dict(zip(_SHARED, daily_sample(rows, _keys, log_amount), strict=True))


def amount_surprise(histories: Histories, shared: Mapping[str, Array]) -> Arrays:
    rows, new = histories.rows, histories.new
    sizes = log_amount(rows)
    size, paid = new.of(sizes), ~np.isnan(sizes)
    on_the_card = histories.memory(paid, rows.currency)
    in_the_category = (
        on_the_card if is_absent(rows.category) else histories.memory(paid, rows.currency, rows.category)
    )
    card = on_the_card.recall(size, _ON_THE_CARD, sizes)
    category = in_the_category.recall(size, _IN_THE_CATEGORY, sizes)
    table = DailyValues(*(shared[name] for name in _SHARED))
    portfolio = table.recall(_keys(new.rows), size, _IN_THE_PORTFOLIO)

    own, others = card.confidence(doubt=5), portfolio.confidence(doubt=40)
    neither = 2 * (1 - own) * (1 - others)
    prior = own * card.density + others * portfolio.density + neither * _UNINFORMED
    prior /= own + others + neither
    density = prior + category.confidence(doubt=2) * (category.density - prior)

    # A card with no history is measured against the portfolio, and the very first payments against themselves.
    usual = size + portfolio.confidence(doubt=1) * (portfolio.mean - size)
    top = usual + _TOP_OF_RANGE * portfolio.spread
    top += own * (card.mean + _TOP_OF_RANGE * card.spread - top)
    usual += own * (card.mean - usual)
    usual += category.confidence(doubt=0.5) * (category.mean - usual)

    above = size - top
    large = (1 + np.tanh((above - _LARGE) / _LARGE_RAMP)) / 2
    ratio = _LIKE_THE_OWNER + (_ANY_FRAUD + _LARGE_FRAUD * large) / (density + RAREST)
    judged = np.where(card.weight + portfolio.weight > 0, 0, np.nan)
    return {
        "surprise_amount": np.log(ratio) - ORDINARY + judged,
        "surprise_above": above + judged,
        "surprise_rarity": -np.log(density + RAREST) + judged,
        "surprise_usual": np.exp(usual) + judged,
    }


def _keys(rows: Transactions) -> Array:
    return keys_of(kind_of(rows), rows.day)
