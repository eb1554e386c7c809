"""What an import leaves in the cache must be what a load would read from the workspace."""

import numpy as np
import pytest

from fraudlab.store import cache, transactions
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import undo_import
from fraudlab.workflows.importing.joining import JoinOptions, join_file


def assert_cache_is_true(desk):
    warm = desk.transactions()
    with Workspace.open(desk.workspace) as workspace:
        columns = {key: column.copy() for key, column in warm.columns().items()}
        names = {key: list(texts) for key, texts in warm.names.items()}
        cache.forget(workspace)
    cold = desk.transactions()
    np.testing.assert_equal(columns, cold.columns())
    assert names == {key: list(texts) for key, texts in cold.names.items()}


def payments(seed, first_id, count=40, **columns):
    """A few cards and times, so that new rows fall before, among and level with the stored ones."""
    random = np.random.default_rng(seed)
    table = {
        "transaction_id": [f"T{first_id + n:08}" for n in range(count)],
        "card": random.choice([f"C{n}" for n in range(3 + seed)], count),
        "time": [f"2024-03-{day:02} 10:30:00" for day in random.integers(10, 14 + seed, count)],
        "amount": [f"{amount:.2f}" for amount in random.uniform(1, 90, count)],
    } | {name: random.choice(values, count) for name, values in columns.items()}
    return "\n".join(map(",".join, [table, *zip(*table.values(), strict=True)]))


@pytest.fixture
def merges(monkeypatch):
    """Grows whenever new rows are merged into the cached ones."""
    calls, interleaved = [], transactions._interleaved
    monkeypatch.setattr(transactions, "_interleaved", lambda *both: calls.append(1) or interleaved(*both))
    return calls


def test_new_rows_are_merged_into_the_cached_columns(desk, merges):
    desk.add(payments(0, 100, device_id=["phone-1", "phone-2", ""], distance_km=["1.5", "2.25", "7.1"]))
    later = [
        {"device_id": ["phone-2", "phone-3"], "merchant": ["Tesco", "Boots"]},
        {"distance_km": ["3.5", ""], "is_fraud": ["0", "1"], "currency": ["GBP"]},
        {"merchant": ["TESCO", "Boots", "Tesco 0231 London"]},
        {},
    ]
    for seed, columns in enumerate(later, 1):
        desk.add(payments(seed, 100 + 100 * seed, **columns))
        assert_cache_is_true(desk)
    assert len(merges) == len(later)


def test_labels_and_joined_tables_reach_the_merged_columns(desk, merges):
    desk.add(payments(0, 100))
    join_file(
        desk.workspace, desk.file("card,segment\nC0,gold\nC4,plain\n", "cards.csv"), JoinOptions("card")
    )
    desk.add("transaction_id,is_fraud\nT00000103,1\nT00000104,0\n")
    assert_cache_is_true(desk)
    desk.add(payments(2, 200))
    assert_cache_is_true(desk)
    assert len(merges) == 2


def test_a_file_that_changes_kept_cells_or_follows_an_undo_leaves_a_true_cache(desk):
    desk.add(payments(0, 100, device_id=["phone-1", "phone-2"]))
    desk.add(payments(0, 100, device_id=["phone-3", "phone-1"]))
    assert_cache_is_true(desk)
    for columns in ({"channel": ["web", "shop"]}, {"device_id": ["phone-4"]}):
        desk.add(payments(1, 200, **columns))
        assert_cache_is_true(desk)
        undo_import(desk.workspace)
