"""Events are read once each, however many files told of them."""

import lzma

import numpy as np

from fraudlab.domain.events import Event, merged_events
from fraudlab.store.events import read_events
from fraudlab.store.transactions import load_transactions
from fraudlab.store.workspace import Workspace
from tests.store.stored_formats import stored_file


def test_the_labels_of_format_2_become_events(tmp_path):
    path = tmp_path / "old.fraudlab"
    path.write_bytes(lzma.decompress(stored_file(2).read_bytes()))
    with Workspace.open(path) as workspace:
        rows, events = load_transactions(workspace), read_events(workspace)
    at = events.positions_in(rows)
    assert len(events) and sorted(at[events.fraud]) == np.flatnonzero(rows.fraud == 1).tolist()
    assert np.array_equal(events.time, rows.reported[at])


def test_two_disputes_of_one_payment_keep_their_own_outcomes():
    said = [
        Event(1, "chargeback", 10, dispute="a", reason="10.4", fraud=True),
        Event(1, "chargeback", 20, dispute="b", reason="13.1", fraud=False),
        Event(1, "won", 30, dispute="a"),
        Event(1, "lost", 40, dispute="a"),
    ]
    found = [(each.kind, each.outcome, each.fraud) for each in merged_events(said + said)]
    assert found == [
        ("chargeback", "lost", True),
        ("chargeback", "", False),
        ("won", "won", True),
        ("lost", "lost", True),
    ]
