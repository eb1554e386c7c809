"""An archive of many small files gives what the files would give one by one."""

import pytest

from fraudlab.importing.readers.batches import MANY_FILES
from fraudlab.workflows.importing.imports import list_imports, set_aside_rows
from tests.importing.test_corrections import ofx
from tests.importing.test_dialects import zipped

DAYS = range(1, MANY_FILES + 1)


def as_text(rows):
    return "card,date,amount\n" + "".join(f"A,{date},{amount}\n" for date, amount in rows)


def as_json(rows):
    return "\n" + "".join(f'{{"card": "A", "date": "{date}", "amount": {amount}}}\n' for date, amount in rows)


@pytest.mark.parametrize("written", [as_text, as_json])
def test_overlapping_files_count_their_shared_rows_once_and_keep_their_twins(desk, written):
    def fares(day):
        return [(f"2024-03-{each:02}", each) for each in (day, day, day + 1)]

    members = {f"{day:02}.txt": written(fares(day) + [("never", 1)] * (day == 7)) for day in DAYS}
    desk.add(zipped(members | {"other.csv": "Karte;Datum;Betrag\nB;14.03.2024;0,50\n"}), "days.zip")
    assert sorted(desk.column("amount")) == [0.5, *sorted([*DAYS, *DAYS]), MANY_FILES + 1]
    assert [each.file for each in list_imports(desk.workspace)] == [
        "days.zip (20 files)",
        "days.zip/other.csv",
    ]
    unread = [row[2:] for row in set_aside_rows(desk.workspace) if "never" in row.reason]
    assert unread == [(5, '"never" is not a valid date or time, in 07.txt')]


def test_each_file_without_a_card_column_is_its_own_card(desk):
    members = {f"team {day}.csv": "date,amount\n2024-03-14,5\n" for day in DAYS}
    desk.add(zipped(members | {"z.csv": "Card:,****0101\ndate,amount\n2024-03-14,5\n"}))
    assert set(desk.column("card")) == {"****0101", *(f"team {day}" for day in DAYS)}


def test_many_ofx_files_keep_their_own_accounts(desk):
    members = {
        f"{day}.ofx": ofx((f"{day:02}", day, f"id-{day}", "")).replace("<ACCTID>7", f"<ACCTID>{day % 2}")
        for day in DAYS
    }
    assert "(20 files)" in desk.add(zipped(members))
    assert sorted(desk.rows("amount, card")) == [(day, str(day % 2)) for day in DAYS]
