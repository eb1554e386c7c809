import numpy as np

from fraudlab.domain.fields import Kept, Role
from fraudlab.engine.notes import scoring_notes
from tests.pipeline import decided, history_then, trained


def test_scores_made_without_a_column_that_training_had_say_so():
    amounts = np.full(30, 20)
    rows = history_then(amounts, [20], kept={Kept("device", Role.LINK): "D-1"})
    model = trained(rows)
    assert scoring_notes(decided(rows, model).scored) == []
    (note,) = scoring_notes(decided(history_then(amounts, [20]), model).scored)
    assert "no longer has" in note
