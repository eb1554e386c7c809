"""What each rule measures."""

from collections.abc import Mapping

import numpy as np

from fraudlab.detectors.new_rows import NewRows
from fraudlab.detectors.rules.clusters import nearest
from fraudlab.detectors.runs import place_in_run, run_starts
from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.lists import ListKind, Lists, listed, other_subjects
from fraudlab.domain.places import great_circle_km, is_place
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.system.dense_codes import dense_codes

MONTH_DAYS = 365.25 / 12
LEAST_AGE_DAYS = 28
LEAST_NAMED_PLACES = 5

NO_PLACE = 1e6
"""The location measure of coordinates that are not on Earth, or of a new place name: past any margin."""

BY_LABEL, BY_MERCHANT, BY_LIST, BY_VERDICT = 1, 2, 3, 4
"""What says that a card is known for fraud, the weakest first."""

STOP_LISTS: tuple[tuple[ListKind, str], ...] = (
    (ListKind.BLOCKED, "merchant"),
    (ListKind.BLOCKED, "card"),
    (ListKind.LOST, "card"),
    (ListKind.STOLEN, "card"),
)
"""The measure of the stolen-or-blocked rule is a place in this, counted from 1."""

BY_OTHER_PARTY = 10
"""For a listed BIN or link, the measure of either rule is this plus its kind's place in `other_subjects`."""


def authentication_and_credit(rows: Transactions) -> Arrays:
    return {
        "rule_authentication": np.where(rows.authenticated < 0, np.nan, 1 - rows.authenticated),
        "rule_credit": np.maximum(rows.amount - rows.available_credit, 0),
    }


def location(new: NewRows, profiles: Mapping[str, Array], profile: Array) -> Arrays:
    rows, measure, km = new.rows, np.full(len(new.at), np.nan), np.full(len(new.at), np.nan)
    if not (is_absent(rows.city) and is_absent(rows.country)):
        measure = new.of(_new_place_names(new.every))
    given = np.flatnonzero(~np.isnan(rows.latitude) & ~np.isnan(rows.longitude))
    latitude, longitude = rows.latitude[given], rows.longitude[given]
    north, east, radius = np.moveaxis(profiles["rule_places"][profile[given]], -1, 0)
    distances = great_circle_km(
        latitude[:, None].astype(float), longitude[:, None].astype(float), north, east
    )
    ratio, cluster = nearest(distances, radius)
    ratio = np.where(np.isnan(ratio), measure[given], ratio)
    measure[given] = np.where(is_place(latitude, longitude), ratio, NO_PLACE)
    km[given] = distances[np.arange(len(given)), cluster]
    return {"rule_location": measure, "rule_km": km}


def _new_place_names(rows: Transactions) -> Array:
    """`NO_PLACE` for a city, or else a country, that the card had not seen before today."""
    measure = np.full(len(rows), np.nan)
    named = np.flatnonzero((rows.city >= 0) | (rows.country >= 0))
    place = np.where(rows.city >= 0, 2 * rows.city, 2 * rows.country + 1)[named]
    card, day = rows.card[named], rows.day[named]
    which = dense_codes(card.astype(np.int64) << 32 | place)
    first = run_starts(np.maximum.accumulate(which))
    before_today = place_in_run(run_starts(card)) - place_in_run(run_starts(card, day))
    measure[named] = np.where(
        before_today < LEAST_NAMED_PLACES, np.nan, NO_PLACE * (day[first][which] == day)
    )
    return measure


def cost(rows: Transactions, profiles: Mapping[str, Array], profile: Array) -> Arrays:
    centre, radius = np.moveaxis(profiles["rule_amounts"][profile], -1, 0)
    ratio, cluster = nearest(np.abs(rows.amount[:, None] - centre), radius)
    return {
        "rule_cost": ratio,
        "rule_centre": centre[np.arange(len(rows)), cluster],
        "rule_small": np.where(np.isnan(ratio), np.nan, rows.amount <= profiles["rule_median"][profile]),
    }


def frequency_and_timespan(new: NewRows, profiles: Mapping[str, Array], profile: Array) -> Arrays:
    day = new.rows.day
    earlier_today = place_in_run(run_starts(new.rows.card, day))
    age = day - new.every.time[new.first] // DAY
    months = np.where(age >= LEAST_AGE_DAYS, age / MONTH_DAYS, np.nan)
    rate = (new.at - new.first - earlier_today) / months
    gap = new.gaps / DAY
    return {
        "rule_frequency": (earlier_today + 1) / rate,
        "rule_uses": earlier_today + 1,
        "rule_rate": rate,
        "rule_timespan": gap / profiles["rule_long_gap"][profile],
        "rule_gap": gap,
    }


def records(new: NewRows, lists: Lists) -> Arrays:
    rows, every = new.rows, new.every
    judged, labelled = (every[np.flatnonzero(label == 1)] for label in (every.verdict, every.fraud))
    overruled_at = np.maximum(np.where(labelled.verdict == 0, labelled.verdict_at, NEVER), labelled.filed_at)
    known = np.select(
        [
            _standing(rows, judged.card, judged.verdict_at, np.full(len(judged), NEVER)),
            listed(lists, [ListKind.FRAUD], "card", rows),
            listed(lists, [ListKind.FRAUD], "merchant", rows),
            _standing(rows, labelled.card, labelled.filed_at, overruled_at),
        ],
        [BY_VERDICT, BY_LIST, BY_MERCHANT, BY_LABEL],
    )
    stopped = np.zeros(len(rows))
    for place, (kind, subject) in enumerate(STOP_LISTS, 1):
        stopped[listed(lists, [kind], subject, rows)] = place
    for place, subject in enumerate(other_subjects(rows) if lists else (), BY_OTHER_PARTY):
        known[listed(lists, [ListKind.FRAUD], subject, rows) & (known <= BY_LABEL)] = place
        stopped[listed(lists, [ListKind.BLOCKED], subject, rows) & (stopped == 0)] = place
    return {"rule_known_fraud": known, "rule_blocked": stopped}


def _standing(rows: Transactions, card: Array, known_at: Array, overruled_at: Array) -> Array:
    """True where one of these labels of fraud has become known on the row's card, and is not overruled yet."""
    standing, (first, last) = np.zeros(len(rows) + 1, np.int64), rows.span
    if len(card):
        # One ascending key for card and time, so that one search serves all cards.
        apart = np.int64(last - first + 2)
        key = rows.card * apart + rows.time - first
        for moment, change in ((known_at, 1), (overruled_at, -1)):
            after = np.searchsorted(key, card * apart + np.clip(moment, first - 1, last) - first, "right")
            np.add.at(standing, after, change)
    return np.cumsum(standing)[:-1] > 0
