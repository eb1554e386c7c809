"""How a card was used before a case, in a sentence."""

import numpy as np

from fraudlab.domain.clock import DAY, start_of_day
from fraudlab.domain.transactions import Transactions

LOOK_BACK = 365 * DAY
FEWEST = 5


def usual_words(card: Transactions, before: int) -> str:
    """From one card's payments in the year up to that day, known fraud left out."""
    end = start_of_day(before)
    rows = card[
        (card.time < end)
        & (card.time >= end - LOOK_BACK)
        & card.spending
        & (card.labels_known_by(before) != 1)
    ]
    if len(rows) < FEWEST:
        return f"Little to go by: {len(rows) or 'no'} payment{'s' * (len(rows) != 1)} in the year before."
    low, high = np.quantile(rows.amount, [0.1, 0.9])
    weekly = len(rows) / max((end - rows.time[0]) / (7 * DAY), 1)
    rate = f"{weekly:.0f} a week" if weekly >= 2 else f"{weekly * 30 / 7:.2g} a month"
    words = f"8 in 10 payments: {low:,.0f} to {high:,.0f} (largest {rows.amount.max():,.0f}); {rate}"
    for column, preposition in (("merchant", "at"), ("category", "on")):
        codes = getattr(rows, column)
        if (counts := np.bincount(codes[codes >= 0])).size:
            return f"{words}; {counts.max() / len(rows):.0%} {preposition} {rows.names[column][int(counts.argmax())]}."
    return f"{words}."
