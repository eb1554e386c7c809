"""What a card's hidden Markov model saw at one payment: the levels, the two windows, and the states."""

import math
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.hmm import DROP, DROP_LIMIT, WINDOW
from fraudlab.detectors.hmm.model import levels, state_probabilities
from fraudlab.domain.transactions import Array
from fraudlab.engine.card_view import CardView
from fraudlab.engine.registry import DETECTOR_OF

EARLIER_PAYMENTS = 4
"""So many are given from before the windows, so that these can be seen to slide."""


@dataclass(frozen=True, eq=False)
class HmmWindow:
    """The arrays of payments end with the one that is judged."""

    levels: Array
    flagged: Array
    """A flagged payment enters no later window."""
    before: Array
    """The places of the window before this payment."""
    probability_before: float
    probability: float
    """The probability of the window without its oldest payment, and with this one."""
    drop: float
    limit: float
    edges: Array
    """The largest low amount, and the largest medium one."""
    moves: Array
    """[state, next state] -> chance"""
    emits: Array
    """[state, level] -> chance"""
    states: Array
    """The chance that the card is in each state after this payment."""

    @property
    def after(self) -> Array:
        return np.append(self.before[1:], len(self.levels) - 1)


def hmm_window(view: CardView, payment: int) -> HmmWindow | None:
    """None where the HMM abstains."""
    decisions, drop = view.decisions, float(view.values(DROP.name)[payment])
    if math.isnan(drop):
        return None
    settings, paid = decisions.scored.settings, np.flatnonzero(view.rows.spending[: payment + 1])
    # Under the settings that scored it, which a slider may be ahead of for a moment.
    flagged = DROP.flags(view.values(DROP.name)[paid], settings.at(view.rows.time[paid]))
    before = np.flatnonzero(~flagged[:-1])[-settings[WINDOW.key] :]
    first = max(int(before[0]) - EARLIER_PAYMENTS, 0)
    models = view.profiles_judging(DETECTOR_OF[DROP.name], np.array([payment]))
    level, before = levels(view.rows.amount[paid[first:]], models["hmm_edges"]), before - first
    probability = float(view.values("hmm_probability")[payment])
    return HmmWindow(
        levels=level,
        flagged=np.append(flagged[first:-1], decisions.flags[DROP.name][payment]),
        before=before,
        probability_before=probability / (1 - drop) if drop < 1 else math.nan,
        probability=probability,
        drop=drop,
        limit=decisions.reading(payment).settings[DROP_LIMIT.key],
        edges=models["hmm_edges"][0],
        moves=models["hmm_moves"][0],
        emits=models["hmm_emits"][0],
        states=state_probabilities(np.append(level[before[1:]], level[-1])[None], models)[0],
    )
