"""Where a card's latest payments were made, and the distance and speed from each place to the next."""

from dataclasses import dataclass

import numpy as np

from fraudlab.domain.clock import HOUR
from fraudlab.domain.places import great_circle_km, is_place
from fraudlab.domain.transactions import Array, Transactions

MOST_STOPS = 6
SAME_PLACE_KM, SAME_CITY_KM = 1, 30
AIRLINER_KMH = 900
_LEAST_SECONDS = 60


@dataclass(frozen=True, eq=False)
class Journey:
    """An entry for each stop, the oldest first. Payments in a row at one place or in one city are one stop."""

    positions: Array
    """Of each stop's first payment."""
    payments: Array
    names: list[str]
    km: Array
    """From the payment before. NaN for the card's first place."""
    kmh: Array
    """NaN also where either payment has no time of day."""


def journey(card: Transactions, last: int) -> Journey:
    """Up to this payment, over those that have coordinates."""
    at = np.flatnonzero((is_place(card.latitude, card.longitude) & card.attempts)[: last + 1])
    north, east = card.latitude[at].astype(float), card.longitude[at].astype(float)
    km, hours = np.full((2, len(at)), np.nan)
    km[1:] = great_circle_km(north[:-1], east[:-1], north[1:], east[1:])
    timed = card.timed[at]
    hours[1:] = np.where(timed[1:] & timed[:-1], np.diff(card.time[at]).clip(_LEAST_SECONDS) / HOUR, np.nan)
    same_city = (
        np.append(False, np.diff(card.city[at]) == 0)[: len(at)] & (card.city[at] >= 0) & (km < SAME_CITY_KM)
    )
    stops = np.flatnonzero(~((km < SAME_PLACE_KM) | same_city))[-MOST_STOPS:]
    names = [
        card.name("city", each)
        or card.name("merchant", each)
        or f"{card.latitude[each]:.2f}, {card.longitude[each]:.2f}"
        for each in at[stops].tolist()
    ]
    return Journey(at[stops], np.diff(stops, append=len(at)), names, km[stops], (km / hours)[stops])
