"""Importing again, overlapping exports, later labels, and undoing."""

import numpy as np
import pytest

from fraudlab.domain.errors import CancelledError, FileError, FraudLabError
from fraudlab.store.audit import read_audit
from fraudlab.store.models import load_model_arrays, save_model
from fraudlab.store.transactions import file_ids
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import import_files, list_imports, undo_import
from fraudlab.workflows.saved import is_trained


def days(*numbers, fraud=""):
    return "card,date,amount,fraud\n" + "".join(f"A,2024-03-{day:02},{day},{fraud}\n" for day in numbers)


def revision(desk):
    with Workspace.open(desk.workspace) as workspace:
        return workspace.revision


def test_importing_a_file_twice_changes_nothing(desk):
    desk.add(days(1, 1, 2))
    before = revision(desk)
    assert "3 already stored" in desk.add(days(1, 1, 2))
    assert (desk.column("amount"), revision(desk)) == ([1, 1, 2], before)


@pytest.mark.parametrize(
    ("first", "second", "rows"),
    [
        ("a1,A,2024-03-01,Bus,2", "a2,A,2024-03-01,Bus,2", 2),
        ("a1,A,2024-03-01,Bus,2", "a1,A,2024-03-01,City Bus,2", 1),
        ("a1,A,2024-03-01,Bus,2", ",A,2024-03-01,Bus,2", 1),
        (",A,2024-03-01,Bus,2", ",A,2024-03-01,Tram,2", 2),
        (",A,2024-03-01,Bus,2", ",A,2024-03-01,,2", 1),
        (",A,2024-03-01,Bus,2", ",A,2024-03-01 10:00,Bus,2", 1),
        (",A,2024-03-01,Bus,2", ",B,2024-03-01,Bus,2", 2),
        ("tx_0000001,A,2024-03-01,Inn,20", "tx_0000001,A,2024-03-02,Inn,23", 1),
        ("tx_0000001,A,2024-03-01,Inn,20", "tx_0000001,A,2024-03-02,Inn,-20", 2),
        ("tx_0000001,A,2024-03-01,Inn,20", "tx_0000001,A,2024-03-02,INN LTD,20", 1),
        ("tx_0000001,A,2024-03-01,Inn,20", "tx_0000001,A,2024-03-02,Jeweller,480", 2),
        ("tx_0000001,A,2024-03-01,Inn,20", "tx_0000001,A,2024-03-01,Jeweller,480", 2),
        ("tx_0000001,A,2024-03-01,,20", "tx_0000001,A,2024-03-02,,480", 2),
        ("00000001,A,2024-03-01,Inn,20", "00000001,A,2024-03-08,Inn,23\n00000002,A,2024-03-09,Bus,2", 3),
        ("1,A,2024-03-01,Bus,2\n2,A,2024-03-02,Bus,2", "1,A,2024-03-02,Bus,2\n2,A,2024-03-03,Bus,2", 3),
    ],
)
def test_what_counts_as_the_same_payment(desk, first, second, rows):
    for body in (first, second):
        desk.add("id,card,time,merchant,amount\n" + body)
    assert len(desk.rows()) == rows


def test_a_file_without_a_card_that_repeats_a_stored_card_asks_which_card_it_is(desk):
    desk.add("date,amount\n2024-03-01,1\n2024-03-02,2\n", "march.csv")
    later = "date,amount\n2024-03-02,2\n2024-04-01,3\n"
    with pytest.raises(FileError, match='--card "march"'):
        desk.add(later, "april.csv")
    desk.add(later, "april.csv", card="march")
    assert desk.rows("card, amount") == [("march", 1), ("march", 2), ("march", 3)]


def test_a_later_file_brings_labels_and_undoing_it_takes_them_back(desk):
    desk.add(days(1, 2, fraud=0))
    assert "1 relabelled" in desk.add(days(2, 3, fraud=1))
    assert desk.column("fraud") == desk.transactions().fraud.tolist() == [0, 1, 1]
    undo_import(desk.workspace)
    assert desk.column("fraud") == desk.transactions().fraud.tolist() == [0, 0]


def test_a_file_of_ids_and_labels_alone_labels_stored_rows(desk):
    desk.add("id,card,date,amount\nt1,A,2024-03-01,1\nt2,A,2024-03-02,2\n")
    assert 'line 3: "t9" is the id of no stored transaction' in desk.add(
        "transaction_id,is_fraud\nt2,yes\nt9,yes\n"
    )
    assert desk.column("fraud") == [None, 1]
    undo_import(desk.workspace, 1)
    assert desk.rows() == []


def test_undoing_keeps_the_rows_that_another_import_holds(desk):
    desk.add(days(1, 2))
    desk.add(days(2, 3))
    assert undo_import(desk.workspace, 1)[2:4] == (1, 1)
    assert desk.column("amount") == [2, 3]
    assert [each.undone for each in list_imports(desk.workspace)] == [True, False]
    with pytest.raises(FraudLabError, match="already undone"):
        undo_import(desk.workspace, 1)
    with Workspace.open(desk.workspace) as workspace:
        assert [entry.action for entry in read_audit(workspace)] == ["import", "import", "undo import"]


def test_the_training_goes_with_the_last_transactions(desk):
    desk.add(days(1, 2))
    desk.add(days(3))
    with Workspace.open(desk.workspace) as workspace:
        save_model(workspace, {"until": 0}, {"profile": np.ones(3)})
        undo_import(desk.workspace, 1)
        assert is_trained(workspace)
        undo_import(desk.workspace, 2)
        assert (is_trained(workspace), load_model_arrays(workspace)) == (False, {})


def test_row_numbers_and_codes_are_never_reused_and_come_back_with_their_rows(desk):
    desk.add(days(1, 2))
    undo_import(desk.workspace)
    desk.add("card,date,amount\nB,2024-03-09,9\n")
    desk.add(days(2, 1))
    stored = desk.transactions()
    assert (stored.row.tolist(), stored.card.tolist(), stored.names["card"]) == (
        [1, 2, 3],
        [0, 0, 1],
        ["A", "B"],
    )


def test_one_refused_file_or_a_cancel_keeps_all_files_out(desk):
    def cancel(step, done):
        if step == "Saving":
            raise CancelledError

    with pytest.raises(CancelledError):
        import_files(desk.workspace, [desk.file(days(1))], progress=cancel)
    assert not desk.workspace.exists()
    desk.add(days(1))
    with pytest.raises(CancelledError):
        import_files(desk.workspace, [desk.file(days(2))], progress=cancel)
    with pytest.raises(FileError):
        import_files(desk.workspace, [desk.file(days(2)), desk.file("id,fraud\nx,1", "labels.csv")])
    assert desk.column("amount") == [1]


def test_the_cache_that_an_import_leaves_equals_a_fresh_read(desk, monkeypatch):
    desk.add(
        "id,card,time,amount,lat,lon,city\nx,B,2024-03-02 10:00,0.07,1.1,2.2,Ulm\ny,A,2024-03-02 10:00,1.005,,,\n"
    )
    desk.add(
        "card,date,amount,merchant,available credit,fraud\nB,2024-03-01,19.99,Inn,0.29,1\nB,2024-03-01,3,,,\n"
    )
    warm = desk.transactions()
    monkeypatch.setenv("FRAUDLAB_HOME", str(desk.folder / "elsewhere"))
    monkeypatch.setattr("fraudlab.store.transactions._ROWS_AT_ONCE", 3)
    cold = desk.transactions()
    np.testing.assert_equal(warm.columns(), cold.columns())
    assert warm.names == cold.names
    assert warm.amount.tolist() == [19.99, 3, 0.07, 1.005]
    assert "category" not in warm.columns()
    with Workspace.open(desk.workspace) as workspace:
        assert file_ids(workspace, np.append(warm.row, -1)) == ["3", "4", "x", "y", "-1"]


def test_a_card_that_has_lost_its_leading_zero_is_pointed_out(desk):
    desk.add("card,date,amount\n0417,2024-03-01,1\n")
    assert "leading zeros" in desk.add("card,date,amount\n417,2024-03-01,1\n")
