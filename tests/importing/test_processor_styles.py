"""Whatever the processor's style and the order of its files, the true payments come back, or else a question."""

import numpy as np
import pytest

from fraudlab.importing.options import OpenQuestionError
from fraudlab.store.events import read_events
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.zones import change_zone
from tests.importing.processor_styles import STYLES, true_payments


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("style", STYLES, ids=lambda style: style.__name__)
def test_the_true_payments_and_disputes_come_back(desk, style, seed):
    random = np.random.default_rng([seed, STYLES.index(style)])
    truth = true_payments(random)
    files = style(truth)
    with Workspace.open(desk.workspace, create=True) as workspace:
        change_zone(workspace, "UTC")
    order = random.permutation(len(files)).tolist()[:: (-1) ** seed]
    # One file comes twice, as overlapping exports do.
    for at in (*order, order[0]):
        try:
            desk.add(files[at], f"file-{at}.txt")
        except OpenQuestionError as asked:
            assert asked.question.option == "unit"
            desk.add(files[at], f"file-{at}.txt", unit="minor")
    rows = desk.transactions()
    with Workspace.open(desk.workspace) as workspace:
        events = read_events(workspace)
    at = np.argsort(rows.time)
    found = [
        (rows.time[i], rows.amount[i], rows.name("currency", i), rows.declined[i] == 1, rows.fraud[i] == 1)
        for i in at
    ]
    assert found == [(p.time.timestamp(), p.amount, p.currency, p.declined, p.fraud) for p in truth]
    assert len(set(zip(rows.card[at], (p.card for p in truth), strict=True))) == len(rows.cards)
    assert len(rows.cards) == len({p.card for p in truth})
    told = zip(
        rows.time[events.positions_in(rows)], events.kind, events.time // 86_400, events.fraud, strict=True
    )
    assert sorted(told) == [
        (p.time.timestamp(), "chargeback", p.disputed.timestamp() // 86_400, p.fraud)
        for p in truth
        if p.disputed
    ]
