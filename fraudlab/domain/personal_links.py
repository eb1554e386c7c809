"""Which links stand for one person, as a customer or a phone does, and which are shared by strangers."""

import re

import numpy as np

from fraudlab.domain.parties import BIN, CARD, MERCHANT, party_keys, party_kind, party_noun
from fraudlab.domain.transactions import Arrays, Transactions

FEW_CARDS = 3
"""A kind of link is personal if at least half of its parties have at most so many cards."""
SERVES_THE_PUBLIC = re.compile(
    r"\b(terminal|tid|mid|pos|atm|till|store|shop|merchant|seller|acquirer|issuer|bank)\b"
)
"""A kind of link with such a noun is never personal, however few cards a short file shows at each."""


def personal_links(rows: Transactions) -> Arrays:
    """For each personal kind of link, by key, the number of cards that each of its parties has had."""
    found, cards = {}, int(rows.card.max(initial=0)) + 1
    for key in party_keys(rows):
        if key not in (CARD, MERCHANT, BIN) and not SERVES_THE_PUBLIC.search(party_noun(key)):
            codes = party_kind(rows, key).codes
            pairs = np.unique(codes[codes >= 0].astype(np.int64) * cards + rows.card[codes >= 0])
            counts = np.bincount(pairs // cards)
            if len(pairs) and np.median(counts[counts > 0]) <= FEW_CARDS:
                found[key] = counts
    return found
