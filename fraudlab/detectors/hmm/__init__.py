"""Dhok's hidden Markov model: does this amount make the card's last few payments an unlikely sequence?"""

import math

import numpy as np

from fraudlab.detectors.contract import HISTORY, Check, Column, Context, Detector, Outcome, Reading
from fraudlab.detectors.hmm.model import LEAST_PAYMENTS, LEVELS, fit_models, levels
from fraudlab.detectors.hmm.windows import slide
from fraudlab.detectors.new_rows import NewRows
from fraudlab.detectors.runs import ranges, run_starts
from fraudlab.domain.settings import Needs, Setting, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions

DROP_LIMIT = Setting(
    "hmm_drop.threshold",
    "HMM drop",
    0.5,
    "Flag a payment that lowers the probability of the card's recent sequence by this share or more.",
    low=0.01,
    high=1,
    step=0.001,
    unit="%",
    calibrated=(0.5, 0.999),
    needs=Needs.RESCORE,
)
WINDOW = Setting(
    "hmm.window", "Payments in the window", 10, "R. The sequence's length.", 2, 30, 1, needs=Needs.RESCORE
)
STATES = Setting(
    "hmm.states", "Hidden states", 4, "The size of each card's model.", 2, 10, 1, needs=Needs.RETRAIN
)
FIXED_RANGES = Setting(
    "hmm.fixed_ranges",
    "Fixed ranges for low, medium and high",
    False,
    "Use the two amounts below for every card, not each card's own k-means clusters.",
    needs=Needs.RETRAIN,
)
LOW_UP_TO, MEDIUM_UP_TO = (
    Setting(
        f"hmm.{level}_up_to",
        f"{level.capitalize()} is up to",
        amount,
        f"With fixed ranges, the largest {level} amount.",
        low=1,
        high=1e6,
        step=1,
        logarithmic=True,
        needs=Needs.RETRAIN,
    )
    for level, amount in (("low", 100.0), ("medium", 500.0))
)

DROP = Check("hmm_drop", "HMM drop", DROP_LIMIT, inclusive=True, needs=HISTORY)
_LATEST_WINDOWS = 3
"""A card's window is looked for among so many times as many of its latest payments."""


class Hmm(Detector):
    """Flags an amount that breaks the card's usual sequence of low, medium and high amounts, after Dhok.

    >>> from tests.pipeline import history_then, outcomes, run
    >>> low_medium_high = [10, 100, 1000] * 30
    >>> outcomes(run(history_then(low_medium_high, [10, 100, 10])), "hmm_drop")
    ['passed', 'passed', 'failed']
    """

    name = "hmm"
    title = "HMM"
    about = (
        "Each card's amounts become low, medium and high, and a hidden Markov model learns their sequence (Dhok). "
        "A new payment replaces the oldest of the last ten, and is flagged if that makes the window much less "
        "probable. Ours, after Srivastava, Kundu, Sural and Majumdar: the test is the relative drop, and a flagged "
        "payment does not enter the window."
    )
    precise = ("hmm_probability", "hmm_drop", "hmm_window")
    evidence = (*precise, "hmm_chance", "hmm_level")
    checks = (DROP,)
    options = (WINDOW, STATES, FIXED_RANGES, LOW_UP_TO, MEDIUM_UP_TO)
    columns = (
        Column(
            "hmm_probability", "HMM p", ".2g", "The probability of the window that ends with this payment"
        ),
        Column(
            "hmm_drop", "HMM drop", ".0%", "How much less probable this payment makes the window, if at all"
        ),
    )
    least_payments, forms_later = LEAST_PAYMENTS, True

    def fit_cards(self, payments: Transactions, bounds: Array, until: int, settings: Settings) -> Arrays:
        fixed = np.sort([settings[LOW_UP_TO.key], settings[MEDIUM_UP_TO.key]])
        edges = fixed if settings[FIXED_RANGES.key] else None
        return fit_models(payments.amount, bounds, settings[STATES.key], edges)

    def score(self, rows: Transactions, context: Context) -> Arrays:
        new, settings = context.new_rows(rows), context.settings
        edges, start, moves, emits = (
            context.profiles[f"hmm_{n}"] for n in ("edges", "start", "moves", "emits")
        )
        read = slice(None) if new.are_all else _windows_and_new_rows(new, settings)
        time, profile = rows.time[read], context.profile_of(rows)[read]
        limit = np.full(len(time), settings.at(time)[DROP_LIMIT.key], float)
        bounds = np.append(np.flatnonzero(run_starts(rows.card[read])), len(time))
        found = slide(
            rows.amount[read], bounds, profile, edges, start, moves, emits, settings[WINDOW.key], limit
        )
        own = slice(None) if new.are_all else time >= context.since
        named = dict(
            zip(("hmm_probability", "hmm_drop", "hmm_chance", "hmm_window"), found[:, own], strict=True)
        )
        edges = edges[profile[own]]
        return named | {"hmm_level": np.where(np.isnan(edges[:, 0]), np.nan, levels(new.rows.amount, edges))}

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        length = reading.settings[WINDOW.key]
        if outcome is Outcome.ABSTAINED:
            rows, at = reading.rows, reading.position
            earlier = int(rows[rows.rows_of(rows.card[at]).start : at].spending.sum())
            needed = max(length, LEAST_PAYMENTS) if math.isnan(reading["hmm_level"]) else length
            if earlier >= needed:
                return f"The card's profile has fewer than {LEAST_PAYMENTS} payments that are not known fraud"
            return f"{earlier} of {needed} earlier payments so far"
        drop = reading["hmm_drop"]
        change = f"{drop:.1%} less" if drop >= 0 else f"{1 - drop:,.1f}× as"
        return (
            f"A {LEVELS[int(reading['hmm_level'])]} amount's chance here was {reading['hmm_chance']:.1%}. It makes "
            f"the last {length} payments {change} probable (limit {reading.settings[DROP_LIMIT.key]:.1%} less)"
        )


def _windows_and_new_rows(new: NewRows, settings: Settings) -> Array:
    """The positions of the new rows, and before them those of the payments that are in each card's window.

    Earlier drops say which payments were accepted. A card with too few among its latest is read from its start.
    """
    length, stop, first = settings[WINDOW.key], new.at[new.resumed], new.first[new.resumed]
    latest = stop[:, None] - np.arange(1, _LATEST_WINDOWS * length + 1)
    accepted = latest >= first[:, None]
    at = latest[accepted]
    accepted[accepted] = ~(new.evidence_at("hmm_drop", at) >= settings.at(new.every.time[at])[DROP_LIMIT.key])
    place = np.cumsum(accepted, axis=1)
    full = place[:, -1] >= length
    windows = latest[accepted & (place <= length) & full[:, None]]
    return np.sort(np.concatenate([new.at, windows, ranges(first[~full], stop[~full])]))
