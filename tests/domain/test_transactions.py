import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.transactions import Transactions


def test_rows_sort_by_card_and_time_and_equal_times_keep_their_order():
    rows = Transactions.build(card=list("abab"), time=[5, 3, 1, 3], amount=[1, 2, 3, 4])
    assert rows.amount.tolist() == [3, 1, 2, 4]
    assert (rows.bounds.tolist(), rows.rows_of(1), rows.name("card", 2)) == ([0, 2, 4], slice(2, 4), "b")


def test_an_absent_column_stays_absent_in_a_selection():
    rows = Transactions.build(time=[1, 2, 3], amount=5)[np.array([0, 2])]
    assert rows.columns().keys() == {"row", "card", "time", "amount"}
    assert np.isnan(rows.latitude).tolist() == [True, True]
    assert rows.name("merchant", 0) == ""


def test_merged_rows_come_last_among_equal_times_and_bring_their_columns():
    rows = Transactions.build(time=[1, 2], amount=[1, 2])
    merged = rows.merged_with(Transactions.build(rows.names, time=[1], amount=9, merchant="Inn"))
    assert merged.amount.tolist() == [1, 9, 2]
    assert [merged.name("merchant", at) for at in range(3)] == ["", "Inn", ""]


@given(st.lists(st.sampled_from("abcdef")), st.integers(1, 9), st.integers(1, 3))
def test_batches_hold_every_row_once_and_split_no_card(cards, most_rows, most_cards):
    rows = Transactions.build(card=cards, time=np.arange(len(cards)))
    batches = [rows[part] for part in rows.batches(most_rows, most_cards)]
    assert [row for batch in batches for row in batch.row] == rows.row.tolist()
    assert sum(len(batch.cards) for batch in batches) == len(set(cards))
    assert all(len(batch.cards) <= most_cards for batch in batches)


def test_a_day_and_a_period_end_at_their_last_payment_not_at_a_refund():
    rows = Transactions.build(time=np.array([0, 0, 0, 6, 7]) * DAY, amount=[1, 1, -1, 1, 1])
    assert rows.ends_day.tolist() == [0, 1, 0, 1, 1]
    assert rows.ends_period.tolist() == [0, 0, 0, 1, 1]


def test_a_label_is_known_after_its_delay_and_a_verdict_overrules_it_once_given():
    rows = Transactions.build(
        time=[0, 0, 0], fraud=[1, 1, -1], verdict=[-1, 0, 1], verdict_at=[NEVER, 9 * DAY, DAY]
    )
    known = [rows.labels_known_by(time).tolist() for time in (0, 7 * DAY - 1, 7 * DAY, 9 * DAY)]
    assert known == [[-1, -1, -1], [-1, -1, 1], [1, 1, 1], [1, 0, 1]]
    assert [each.tolist() for each in rows.first_labels()] == [[1, 1, 1], [7 * DAY, 7 * DAY, DAY]]
