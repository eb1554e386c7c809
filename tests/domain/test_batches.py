import numpy as np
import pytest

from fraudlab.domain import batches
from fraudlab.domain.batches import count_by_card, count_where, positions_where, time_quantile
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Transactions


@pytest.mark.parametrize("size", [1, 2, 3, 4, 50, 301])
@pytest.mark.parametrize("days", [1, 9, 5000])
def test_answers_by_batch_equal_those_from_all_rows_at_once(size, days, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 20)
    random = np.random.default_rng(size)
    rows = Transactions.build(
        time=random.integers(-DAY, days * DAY, size),
        card=random.integers(12, size=size),
        amount=[1, *random.normal(size=size - 1)],
    )

    def paid(batch):
        return batch.spending

    assert count_where(rows, paid) == rows.spending.sum()
    assert count_by_card(rows, paid).tolist() == np.bincount(rows.card, rows.spending).tolist()
    assert positions_where(rows, paid).tolist() == np.flatnonzero(rows.spending).tolist()
    for share in (0, 0.5, 0.75, 1):
        assert time_quantile(rows, share) == int(np.quantile(rows.time, share))
        assert time_quantile(rows, share, paid) == int(np.quantile(rows.time[rows.spending], share))
