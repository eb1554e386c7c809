"""The sliding window of accepted levels, and how each new payment changes its probability."""

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled


@compiled
def slide(
    amount: Array,
    bounds: Array,
    profile: Array,
    edges: Array,
    start: Array,
    moves: Array,
    emits: Array,
    length: int,
    limit: Array,
) -> Array:
    """For each row: the new window's probability, the drop, the level's chance given the old window,
    and the new window as a number in base 3. A payment whose drop reaches its `limit` does not enter the window.

    `profile` is each row's place in the stacked models. Where it changes, the accepted amounts are read anew.
    """
    found = np.full((4, len(amount)), np.nan)
    states = start.shape[1]
    window, trial = np.zeros(length), np.zeros(length)
    forward, ahead, accepted_ahead = np.zeros(states), np.zeros(states), np.zeros(states)

    def level_of(paid: float, model: int) -> int:
        return int(paid > edges[model, 0]) + int(paid > edges[model, 1])

    def run(amounts: Array, model: int, following: Array) -> tuple[float, float]:
        """The probability of the amounts, and their levels in base 3. It leaves the next state in `following`."""
        probability, packed = 0.0, 0.0
        for state in range(states):
            following[state] = start[model, state]
        for step in range(length):
            level = level_of(amounts[step], model)
            probability, packed = 0.0, 3 * packed + level
            for state in range(states):
                forward[state] = following[state] * emits[model, state, level]
                probability += forward[state]
            for state in range(states):
                total = 0.0
                for source in range(states):
                    total += forward[source] * moves[model, source, state]
                following[state] = total
        return probability, packed

    for card in range(len(bounds) - 1):
        accepted, read_by = 1.0, -1
        for row in range(bounds[card], bounds[card + 1]):
            model = profile[row]
            for step in range(length - 1):
                trial[step] = window[step + 1]
            trial[length - 1] = amount[row]
            if row - bounds[card] >= length and not np.isnan(start[model, 0]):
                if model != read_by:
                    accepted, read_by = run(window, model, accepted_ahead)[0], model
                probability, packed = run(trial, model, ahead)
                chance, drop = 0.0, (accepted - probability) / accepted
                for state in range(states):
                    chance += accepted_ahead[state] * emits[model, state, level_of(amount[row], model)]
                found[0, row], found[1, row] = probability, drop
                found[2, row], found[3, row] = chance / accepted, packed
                if drop >= limit[row]:
                    continue
                accepted = probability
                accepted_ahead, ahead = ahead, accepted_ahead
            else:
                read_by = -1
            window, trial = trial, window
    return found


def unpack(packed: Array, length: int) -> Array:
    """The levels of windows that `slide` gave as numbers, oldest first."""
    return packed.astype(np.int64)[..., None] // 3 ** np.arange(length - 1, -1, -1) % 3
