"""Each card's spending levels, and the hidden Markov model of their sequence."""

from collections.abc import Mapping

import numpy as np

from fraudlab.detectors.amount_clusters import k_means
from fraudlab.detectors.hmm.fitting import fit_sequences
from fraudlab.detectors.runs import bounds_among, card_index, sorted_by_card
from fraudlab.domain.transactions import Array, Arrays

LEVELS = ("low", "medium", "high")
LEAST_PAYMENTS = 10

_ABOVE_LARGEST = np.array([1.5, 3])
"""The edges of levels that a card has not reached, as multiples of its largest amount."""
_STAYING, _LEANING = 0.2, 0.3
"""In the first guess, a state's extra chance of staying as it is, and of giving its own level."""
_MIXING_STEPS = 2**16


def level_edges(amounts: Array, bounds: Array) -> Array:
    """[card] -> the most that a low and a medium amount can be, by k-means.

    A card with fewer than three distinct amounts has the lower levels only.
    """
    ordered = sorted_by_card(amounts, bounds)
    costs, solutions = k_means(ordered, bounds, len(LEVELS))
    between = np.count_nonzero(~np.isnan(costs), axis=1) - 1
    centres = solutions[np.arange(len(costs)), between]
    above = ordered[bounds[1:] - 1, None] * _ABOVE_LARGEST[(np.arange(2) - between[:, None]).clip(0)]
    return np.where(np.isnan(centres[:, 1:]), above, (centres[:, 1:] + centres[:, :-1]) / 2)


def levels(amounts: Array, edges: Array) -> Array:
    """`edges` has a pair for each amount."""
    return (amounts > edges[:, 0]).astype(np.int64) + (amounts > edges[:, 1])


def fit_models(amounts: Array, bounds: Array, states: int, fixed_edges: Array | None = None) -> Arrays:
    """Stacked by card. One with too few payments has only NaN."""
    shapes = {
        "hmm_edges": (len(LEVELS) - 1,),
        "hmm_shares": (len(LEVELS),),
        "hmm_start": (states,),
        "hmm_moves": (states, states),
        "hmm_emits": (states, len(LEVELS)),
    }
    models = {name: np.full((len(bounds) - 1, *shape), np.nan) for name, shape in shapes.items()}
    enough = np.diff(bounds) >= LEAST_PAYMENTS
    if not enough.any():
        return models
    fitted = enough[card_index(bounds)]
    amounts, bounds = amounts[fitted], np.unique(bounds_among(fitted, bounds))
    card, cards = card_index(bounds), len(bounds) - 1
    edges = level_edges(amounts, bounds) if fixed_edges is None else np.tile(fixed_edges, (cards, 1))
    level = levels(amounts, edges[card])
    counts = np.bincount(card * len(LEVELS) + level, minlength=cards * len(LEVELS)).reshape(cards, -1)
    moves, emits = fit_sequences(level, bounds, *first_guess(counts + 1, states))
    # One long sequence teaches nothing about the start, and a window can start anywhere.
    start = _normalised(np.linalg.matrix_power(moves, _MIXING_STEPS)[:, 0])
    for name, stack in zip(models, (edges, _normalised(counts), start, moves, emits), strict=True):
        models[name][enough] = stack
    return models


def first_guess(counts: Array, states: int) -> tuple[Array, Array]:
    """Moves and emissions that follow each card's spending profile, `counts[card, level]`.

    States that start alike hardly separate in a few rounds, so each leans to one level and has seeded noise.
    """
    rank = np.arange(states) % len(LEVELS)
    level = np.argsort(-counts, kind="stable")[:, rank]
    shares = _normalised(np.take_along_axis(counts, level, 1) / np.bincount(rank)[rank])
    noise = np.random.default_rng(0).uniform(0.3, 1.7, (states, len(LEVELS)))
    return (
        (1 - _STAYING) * shares[:, None] + _STAYING * np.eye(states),
        (1 - _LEANING) * _normalised(counts[:, None] * noise) + _LEANING * np.eye(len(LEVELS))[level],
    )


def state_probabilities(windows: Array, models: Mapping[str, Array]) -> Array:
    """For each window of levels, each state's probability at its end. It uses the forward pass alone.

    `models` is a stack with the model of each window.
    """
    each = np.arange(len(windows))
    forward = models["hmm_start"] * models["hmm_emits"][each, :, windows[:, 0]]
    for level in windows.T[1:]:
        forward = np.einsum("ws,wst->wt", forward, models["hmm_moves"]) * models["hmm_emits"][each, :, level]
    return _normalised(forward)


def _normalised(weights: Array) -> Array:
    return weights / weights.sum(axis=-1, keepdims=True)
