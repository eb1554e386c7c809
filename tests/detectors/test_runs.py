import numpy as np

from fraudlab.detectors.runs import card_index, gaps, place_in_run, run_starts, running_total


def test_a_run_ends_where_any_key_changes():
    starts = run_starts(np.array([1, 1, 1, 2, 2]), np.array([7, 7, 8, 8, 8]))
    assert place_in_run(starts).tolist() == [0, 1, 0, 0, 1]


def test_a_huge_run_leaves_no_trace_in_the_next():
    totals = running_total(np.array([1e15, 0.1, 0.2]), np.array([True, True, False]))
    assert totals[1:].tolist() == [0.1, 0.3]


def test_a_cards_first_row_has_no_gap():
    np.testing.assert_array_equal(
        gaps(np.array([5, 9, 2, 4]), np.array([0, 0, 3, 3])), [np.nan, 4, np.nan, 2]
    )


def test_rows_know_their_cards_place():
    assert card_index(np.array([0, 2, 3])).tolist() == [0, 0, 1]
