"""OFX corrections replace or delete the payment that they name."""

import pytest

from fraudlab.workflows.importing.imports import undo_import


def ofx(*payments):
    rows = "".join(
        f"<STMTTRN><TRNTYPE>DEBIT<DTPOSTED>202403{day}<TRNAMT>-{amount}<FITID>{own}<NAME>Inn{rest}</STMTTRN>\n"
        for day, amount, own, rest in payments
    )
    return f"OFXHEADER:100\n<OFX><CURDEF>USD<ACCTID>7<BANKTRANLIST>\n{rows}</BANKTRANLIST></OFX>"


def corrects(target, action):
    return f"<CORRECTFITID>{target}<CORRECTACTION>{action}"


MARCH = [(14, 20, "payment-1", ""), (15, 5, "payment-2", "")]
CORRECTIONS = {
    "replace": ((16, 23, "payment-3", corrects("payment-1", "REPLACE")), [5, 23]),
    "replace under the same id": ((14, 23, "payment-1", corrects("payment-1", "REPLACE")), [5, 23]),
    "delete": ((16, 20, "payment-3", corrects("payment-1", "DELETE")), [5]),
}


def amounts(desk):
    assert sorted(desk.transactions().amount) == sorted(desk.column("amount"))
    return sorted(desk.column("amount"))


@pytest.mark.parametrize("kind", CORRECTIONS)
def test_a_correction_holds_when_either_file_comes_again_and_goes_with_an_undo(desk, kind):
    correction, corrected = CORRECTIONS[kind]
    desk.add(ofx(*MARCH))
    assert "taken out 1 payment" in desk.add(ofx(correction))
    assert amounts(desk) == corrected
    desk.add(ofx(correction))
    undo_import(desk.workspace)
    desk.add(ofx(*MARCH))
    assert amounts(desk) == corrected
    undo_import(desk.workspace)
    assert undo_import(desk.workspace).restored == 1
    assert (desk.transactions().row.tolist(), amounts(desk)) == ([1, 2], [5, 20])


@pytest.mark.parametrize("kind", CORRECTIONS)
@pytest.mark.parametrize("together", [True, False])
def test_a_correction_may_come_with_its_payment_or_before_it(desk, kind, together):
    correction, corrected = CORRECTIONS[kind]
    for payments in [[*MARCH, correction]] if together else [[correction], MARCH]:
        desk.add(ofx(*payments))
    assert amounts(desk) == corrected


def test_a_corrected_payment_whose_own_import_was_undone_does_not_come_back(desk):
    desk.add(ofx(*MARCH))
    desk.add(ofx(CORRECTIONS["replace"][0]))
    undo_import(desk.workspace, 1)
    undo_import(desk.workspace, 2)
    assert desk.rows() == []
