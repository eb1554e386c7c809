"""Importing, training and scoring against the obvious ways of doing them."""

import logging
import statistics
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from hmmlearn.hmm import CategoricalHMM
from sklearn.cluster import DBSCAN, KMeans

from fraudlab.detectors.contract import Context
from fraudlab.detectors.hmm.fitting import ROUNDS
from fraudlab.detectors.trend.profile import yearly_totals
from fraudlab.domain.batches import payments_of
from fraudlab.domain.clock import to_datetime
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.card_scoring import score_card
from fraudlab.engine.decisions import decide
from fraudlab.engine.profiles import fit_profiles, profiles_of
from fraudlab.engine.registry import DETECTOR_OF, PAPER
from fraudlab.engine.scoring import score
from tests.benchmarks.speed_data import seconds, timed

SAMPLE_CARDS = 200


def _sample(portfolio):
    rows = payments_of(portfolio.scored.rows)
    return rows[np.isin(rows.card, rows.cards[:: max(len(rows.cards) // SAMPLE_CARDS, 1)])]


def _plain_fit(card):
    """The same models for one card, by one default call of the library for each."""
    amounts = card.amount[:, None]
    years = (to_datetime(card.time[end]).year for end in (0, -1))
    weeks = yearly_totals(card, *years)[:, :364].reshape(-1, 7)
    for points in (weeks, np.sort(weeks)):
        KMeans(8, random_state=0).fit(points)
    KMeans(4, random_state=0).fit(amounts)
    places = np.c_[card.latitude, card.longitude]
    if len(places := places[~np.isnan(places).any(axis=1)]) > 4:
        KMeans(4, random_state=0).fit(places)
    DBSCAN(max(np.median(amounts) / 2, 0.01), min_samples=4).fit(amounts)
    symbols = KMeans(3, random_state=0).fit_predict(amounts)
    CategoricalHMM(4, n_features=3, n_iter=ROUNDS, random_state=0).fit(symbols[:, None])


def training(portfolio):
    until, sample = portfolio.scored.model.until, _sample(portfolio)
    sample = sample[sample.time <= until]
    sample = sample[np.isin(sample.card, sample.cards[np.diff(sample.bounds) >= 10])]
    cards = [sample[sample.rows_of(card)] for card in sample.cards]
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    turns = (lambda: [_plain_fit(card) for card in cards], partial(fit_profiles, sample, until, PAPER))
    # The two take turns and each keeps its best time, so that neither pays for starting or for a busy moment.
    with warnings.catch_warnings(action="ignore"):
        plain, ours = np.min([[timed(turn) for turn in turns] for _ in range(3)], axis=0) / len(cards)
    against = f"a plain loop of library calls, {seconds(plain)}"
    yield "Training, a card, in one process", seconds(ours), against, f"{plain / ours:.1f}× as fast"


def hmm_scoring(portfolio):
    detector, sample = DETECTOR_OF["hmm_drop"], _sample(portfolio)
    profiles = profiles_of(portfolio.scored.profiles, sample.cards)
    work = partial(detector.score, sample, Context(PAPER, profiles, {}, {}, {}))
    windows = int((~np.isnan(work()["hmm_drop"])).sum())
    ours = min(timed(work) for _ in range(3)) / windows

    card = int(np.flatnonzero(~np.isnan(profiles["hmm_start"][:, 0]))[0])
    model = CategoricalHMM(4, n_features=3)
    model.startprob_, model.transmat_, model.emissionprob_ = (
        profiles[name][card] for name in ("hmm_start", "hmm_moves", "hmm_emits")
    )
    symbols = np.random.default_rng(0).integers(3, size=(2000, 10, 1))
    plain = timed(lambda: [model.score(window) for window in symbols]) / len(symbols)
    against = f"hmmlearn's `score`, {seconds(plain)}"
    yield (
        "HMM scoring, a window, flags dropped",
        seconds(ours),
        against,
        f"{plain / ours:.0f}× as fast",
    )


def one_payment(portfolio):
    def median_time(scored):
        times = []
        for card in few.cards:
            history = scored.rows[scored.rows.rows_of(card)]
            new = {"time": history.time[-1:] + 60, "card": history.card[-1:], "amount": [50.0], "row": [-1]}
            payment = Transactions.from_columns(new, history.names)
            times.append(
                timed(lambda h=history, p=payment: decide(score_card(scored, h.merged_with(p))).decision)
            )
        return statistics.median(times), max(times)

    whole = portfolio.scored
    few = whole.rows[: whole.rows.bounds[min(50, len(whole.rows.cards))]]
    small = score(few, replace(whole.model), whole.settings)
    (among_few, _), (among_all, longest) = median_time(small), median_time(whole)
    what = f"Decide one new payment, among {len(whole.rows.cards):,} cards"
    against = f"among {len(few.cards)} cards, {seconds(among_few)}"
    yield (
        what,
        f"{seconds(among_all)}; at most {seconds(longest)}",
        against,
        f"{among_all / among_few:.2f}× the time",
    )
