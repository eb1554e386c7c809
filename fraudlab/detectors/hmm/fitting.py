"""Fitting each card's moves and emissions to its sequence of levels, by Baum and Welch's method.

hmmlearn fits the long sequences. One call of it costs as much as the sums for some ten thousand payments, so the
many short ones go through one compiled loop, which the tests hold to hmmlearn's own result.
"""

import logging
import warnings

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled
from fraudlab.system.libraries import IN_TURN

LONG_SEQUENCE = 2000
LONGEST_SEQUENCE = 3000
"""The model learns from this many of the latest payments, which bounds the time for a very busy card."""
ROUNDS = 12
SETTLED = 1e-4
"""Fitting stops early once a round gains less log probability than this for each payment."""
PRIOR = 1.1
"""Just above 1, which keeps every probability off zero."""


def fit_sequences(level: Array, bounds: Array, moves: Array, emits: Array) -> tuple[Array, Array]:
    """Improves each card's first guess of `moves[card, state, next state]` and `emits[card, state, level]`."""
    long = np.diff(bounds) >= LONG_SEQUENCE
    moves, emits = moves.copy(), emits.copy()
    if not long.all():
        starts, stops = bounds[:-1][~long], bounds[1:][~long]
        moves[~long], emits[~long] = _fit_together(level, starts, stops, moves[~long], emits[~long])
    for card in np.flatnonzero(long):
        sequence = level[bounds[card] : bounds[card + 1]][-LONGEST_SEQUENCE:]
        moves[card], emits[card] = _fit_by_hmmlearn(sequence, moves[card], emits[card])
    return moves, emits


def _fit_by_hmmlearn(sequence: Array, moves: Array, emits: Array) -> tuple[Array, Array]:
    with IN_TURN:
        from hmmlearn.hmm import CategoricalHMM

    # Its remarks on the priors' pull are not for users.
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    states, levels = emits.shape
    model = CategoricalHMM(
        states,
        n_features=levels,
        transmat_prior=PRIOR,
        emissionprob_prior=PRIOR,
        n_iter=ROUNDS,
        tol=SETTLED * len(sequence),
        params="te",
        init_params="",
        implementation="scaling",
    )
    model.startprob_, model.transmat_, model.emissionprob_ = np.full(states, 1 / states), moves, emits
    with IN_TURN, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        model.fit(sequence[:, None])
    return model.transmat_, model.emissionprob_


@compiled
def _fit_together(
    level: Array, starts: Array, stops: Array, moves: Array, emits: Array
) -> tuple[Array, Array]:
    """The forward and backward passes are scaled to sum to 1 at each payment, so that nothing underflows."""
    _, states, levels = emits.shape
    forward, scale = np.zeros((len(level), states)), np.zeros(len(level))
    backward, onward = np.zeros(states), np.zeros(states)
    moved, emitted = np.zeros((states, states)), np.zeros((states, levels))

    def estimate(chances: Array, counts: Array) -> None:
        for state in range(states):
            total = 0.0
            for outcome in range(counts.shape[1]):
                total += counts[state, outcome]
            for outcome in range(counts.shape[1]):
                chances[state, outcome] = counts[state, outcome] / total

    for card in range(len(starts)):
        sequence, move, emit = level[starts[card] : stops[card]], moves[card], emits[card]
        log_probability = -np.inf
        for _ in range(ROUNDS):
            before, log_probability = log_probability, 0.0
            for step in range(len(sequence)):
                total = 0.0
                for state in range(states):
                    arriving = 0.0 if step else 1 / states
                    for source in range(states if step else 0):
                        arriving += forward[step - 1, source] * move[source, state]
                    forward[step, state] = arriving * emit[state, sequence[step]]
                    total += forward[step, state]
                scale[step] = 1 / total
                log_probability += np.log(total)
                for state in range(states):
                    forward[step, state] *= scale[step]
            moved.fill(PRIOR - 1)
            emitted.fill(PRIOR - 1)
            backward.fill(1)
            for step in range(len(sequence) - 1, -1, -1):
                for state in range(states):
                    emitted[state, sequence[step]] += forward[step, state] * backward[state]
                    onward[state] = emit[state, sequence[step]] * backward[state] * scale[step]
                for source in range(states if step else 0):
                    total = 0.0
                    for state in range(states):
                        total += move[source, state] * onward[state]
                        moved[source, state] += (
                            forward[step - 1, source] * move[source, state] * onward[state]
                        )
                    backward[source] = total
            estimate(move, moved)
            estimate(emit, emitted)
            if log_probability - before < SETTLED * len(sequence):
                break
    return moves, emits
