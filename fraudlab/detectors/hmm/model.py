"""A card's spending levels, and the hidden Markov model of their sequence."""

import warnings
from collections.abc import Mapping
from functools import cache

import numpy as np

from fraudlab.detectors.amount_clusters import k_means
from fraudlab.domain.transactions import Array, Arrays

LEVELS = ("low", "medium", "high")
LEAST_PAYMENTS = 10
LONGEST_SEQUENCE = 3000
"""The model learns from this many of the latest payments, which bounds the time for a very busy card."""

ROUNDS = 12
PRIOR = 1.1
"""Just above 1, which keeps every probability off zero."""


def level_edges(amounts: Array) -> Array:
    """The most that a low and a medium amount can be, by k-means. With fewer kinds of amount the rest is higher."""
    centres = k_means(amounts, len(LEVELS))[-1][1]
    return np.append((centres[1:] + centres[:-1]) / 2, amounts.max() * np.array([1.5, 3]))[:2]


def levels(amounts: Array, edges: Array) -> Array:
    """`edges` is one pair, or a pair for each amount."""
    return (amounts[:, None] > edges).sum(axis=1)


def blank_model(states: int) -> Arrays:
    return {
        "hmm_edges": np.full(2, np.nan),
        "hmm_shares": np.full(len(LEVELS), np.nan),
        "hmm_start": np.full(states, np.nan),
        "hmm_moves": np.full((states, states), np.nan),
        "hmm_emits": np.full((states, len(LEVELS)), np.nan),
    }


def fit_model(amounts: Array, edges: Array, states: int) -> Arrays:
    from fraudlab.detectors.hmm.fitting import SequenceHMM

    sequence = levels(amounts, edges)
    counts = np.bincount(sequence, minlength=len(LEVELS))
    model = SequenceHMM(
        states,
        n_features=len(LEVELS),
        transmat_prior=PRIOR,
        emissionprob_prior=PRIOR,
        n_iter=ROUNDS,
        tol=1e-4 * len(sequence),
        params="te",
        init_params="",
        implementation="scaling",
    )
    model.startprob_ = np.full(states, 1 / states)
    model.transmat_, model.emissionprob_ = _first_guess(counts + 1, states)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        model.fit(sequence[-LONGEST_SEQUENCE:, None])
    return {
        "hmm_edges": edges,
        "hmm_shares": counts / counts.sum(),
        # One long sequence teaches nothing about the start, and a window can start anywhere.
        "hmm_start": _normalised(np.linalg.matrix_power(model.transmat_, 2**16)[0]),
        "hmm_moves": model.transmat_,
        "hmm_emits": model.emissionprob_,
    }


def _first_guess(counts: Array, states: int) -> tuple[Array, Array]:
    """Moves and emissions that follow the spending profile.

    States that start alike hardly separate in a few rounds, so each leans to one level and has seeded noise.
    """
    level = np.resize(np.argsort(-counts, kind="stable"), states)
    moves = 0.8 * _normalised(counts[level] / np.bincount(level)[level]) + 0.2 * np.eye(states)
    return moves, 0.7 * _normalised(counts * _noise(states)) + 0.3 * np.eye(len(LEVELS))[level]


@cache
def _noise(states: int) -> Array:
    return np.random.default_rng(0).uniform(0.3, 1.7, (states, len(LEVELS)))


def state_probabilities(windows: Array, model: Mapping[str, Array]) -> Array:
    """For each window of levels, each state's probability at its end. It uses the forward pass alone."""
    forward = model["hmm_start"] * model["hmm_emits"].T[windows[:, 0]]
    for level in windows.T[1:]:
        forward = forward @ model["hmm_moves"] * model["hmm_emits"].T[level]
    return _normalised(forward)


def _normalised(weights: Array) -> Array:
    return weights / weights.sum(axis=-1, keepdims=True)
