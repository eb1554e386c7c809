import itertools

import numpy as np
import pytest

from fraudlab.engine.card_view import CardView
from fraudlab.engine.replay import Timeline
from fraudlab.teaching.hmm_window import hmm_window
from tests.pipeline import history_then, run


def test_the_brackets_hold_the_runs_whose_probabilities_the_detector_compared():
    decisions = run(history_then([10, 100, 1000] * 30, [10, 100, 10, 1000, 10]))
    view = CardView(0, decisions, 0, len(decisions.rows), Timeline.of(decisions.rows).end)
    start = view.profile["hmm_start"][0]

    def forward(found, places):
        chances = start * found.emits[:, found.levels[places[0]]]
        for level in found.levels[places[1:]]:
            chances = chances @ found.moves * found.emits[:, level]
        return chances

    windows = [hmm_window(view, at) for at in range(90, 95)]
    for found in windows:
        assert forward(found, found.before).sum() == pytest.approx(found.probability_before)
        assert forward(found, found.after).sum() == pytest.approx(found.probability)
        assert forward(found, found.after) / found.probability == pytest.approx(found.states)
    assert [each.flagged[-1] for each in windows] == [False, False, True, False, False]
    assert any(later - place == 2 for place, later in itertools.pairwise(windows[-1].before))
    assert hmm_window(view, 3) is None and np.isnan(decisions.values["hmm_drop"][3])
