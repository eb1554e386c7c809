"""The sliding window of accepted levels, and how each new payment changes its probability."""

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled


@compiled
def slide(
    level: Array, bounds: Array, start: Array, moves: Array, emits: Array, length: int, limit: float
) -> Array:
    """For each row: the new window's probability, the drop, the level's chance given the old window,
    and the new window as a number in base 3. A level whose drop reaches `limit` does not enter the window.
    """
    found = np.full((4, len(level)), np.nan)
    states = start.shape[1]
    window, trial = np.zeros(length, np.int64), np.zeros(length, np.int64)
    forward, ahead, accepted_ahead = np.zeros(states), np.zeros(states), np.zeros(states)
    for card in range(len(bounds) - 1):
        if np.isnan(start[card, 0]):
            continue
        accepted = 1.0
        for row in range(bounds[card], bounds[card + 1]):
            for step in range(length - 1):
                trial[step] = window[step + 1]
            trial[length - 1] = level[row]
            seen = row - bounds[card] + 1
            probability, packed = 0.0, 0.0
            for state in range(states):
                ahead[state] = start[card, state]
            for step in range(length):
                packed = 3 * packed + trial[step]
                for state in range(states):
                    forward[state] = ahead[state] * emits[card, state, trial[step]]
                for state in range(states):
                    total = 0.0
                    for source in range(states):
                        total += forward[source] * moves[card, source, state]
                    ahead[state] = total
            chance = 0.0
            for state in range(states):
                probability += forward[state]
                chance += accepted_ahead[state] * emits[card, state, level[row]]
            if seen > length:
                drop = (accepted - probability) / accepted
                found[0, row], found[1, row] = probability, drop
                found[2, row], found[3, row] = chance / accepted, packed
                if drop >= limit:
                    continue
            accepted = probability
            window, trial = trial, window
            accepted_ahead, ahead = ahead, accepted_ahead
    return found


def unpack(packed: Array, length: int) -> Array:
    """The levels of windows that `slide` gave as numbers, oldest first."""
    return packed.astype(np.int64)[..., None] // 3 ** np.arange(length - 1, -1, -1) % 3
