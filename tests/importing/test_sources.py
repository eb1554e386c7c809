"""Known sources' layouts, and the evidence that other files need for a unit, a side, a card and a zone."""

import tomllib
from pathlib import Path

import pytest

from fraudlab.domain.errors import FileError
from fraudlab.importing.layouts import shipped_layouts
from fraudlab.importing.options import ImportOptions, OpenQuestionError
from fraudlab.store.state import write_state
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import set_aside_rows
from fraudlab.workflows.importing.zones import change_zone
from tests.workspaces import fraudlab

SAMPLES = tomllib.loads((Path(__file__).parent / "processor_layouts.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", SAMPLES)
def test_a_known_source_is_read_by_its_layout(desk, name):
    sample = SAMPLES[name]
    if "after" in sample:
        desk.add(SAMPLES[sample["after"]]["text"], "first.txt")
    assert f'layout "{name}"' in desk.add(sample["text"], "second.txt")
    rows = desk.transactions()
    found = {
        "amounts": desk.column("amount"),
        "declined": int((rows.declined == 1).sum()),
        "settled": round(float(rows.settled_amount[rows.spending].sum()), 2),
        "cards": len(rows.cards),
        "events": [f"{each[1]} {each[-1]}" for each in desk.events()],
    }
    expected = {"declined": 0, "events": []} | {key: sample[key] for key in found if key in sample}
    assert {key: found[key] for key in expected} == expected


def test_marqetas_records_are_read_inside_their_envelopes(desk):
    lines = SAMPLES["Marqeta transactions"]["text"].splitlines()
    assert 'layout "Marqeta' in desk.add("".join(f'{{"transaction": {line}}}\n' for line in lines))
    assert desk.rows("amount, settled, declined") == [(20, 24, 0), (99, None, 1)]


def test_a_refund_in_a_later_file_joins_the_customer_of_its_order(desk):
    for name in ("orders", "Payments transactions", "Payments transactions"):
        desk.add(SAMPLES[f"Shopify {name}"]["text"])
    sale, refund = (card for reference, card in desk.rows("id, card") if reference == "#1003")
    assert sale == refund
    assert len(desk.transactions().cards) == 2


def test_every_layout_has_a_sample_here_or_a_style():
    styled = {"Stripe API, charges", "Stripe API, disputes", "Adyen dispute report", "Braintree disputes"}
    assert {each.name for each in shipped_layouts()} == SAMPLES.keys() | styled


def test_a_saved_layout_reads_the_next_file_here_and_for_a_colleague(desk, tmp_path, monkeypatch):
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path / "mine"))
    file = desk.file("who,when,sum,z\nA,03/04/2024,4590,K\nB,03/04/2024,1200,X\n")
    choices = (
        "--map",
        "card=who",
        "--map",
        "status=z",
        "--means",
        "X=declined",
        "--unit",
        "minor",
        "--date-order",
        "mdy",
    )
    fraudlab("import", tmp_path / "first.fraudlab", file, *choices, "--save-layout", tmp_path / "Till.toml")
    assert desk.preview(file.read_bytes()).layout.name == "Till"
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path / "theirs"))
    desk.add(file.read_bytes(), layout=str(tmp_path / "Till.toml"))
    assert desk.rows("card, date(time), amount, declined") == [
        ("A", "2024-03-04", 45.9, None),
        ("B", "2024-03-04", 12, 1),
    ]


@pytest.mark.parametrize(
    "text",
    ["not toml", "[[layout]]\nname = 'x'", "[[layout]]\nname = 'x'\nheader = ['a']\nunit = 'cents'",
     "[[layout]]\nname = 'x'\nheader = ['~(']", "[[layout]]\nname = 'x'\nheader = ['a']\ncolumns = 3"],
)  # fmt: skip
def test_a_broken_layout_is_refused_by_name(desk, text):
    with pytest.raises(FileError, match=r"mine\.toml is not a layout"):
        desk.add("date,amount\n2024-03-01,5.00\n", layout=str(desk.file(text, "mine.toml")))


def test_whole_amounts_that_may_be_cents_are_asked_about_once(desk):
    text = "card,date,amount,currency\nA,2024-03-01,4590,USD\nA,2024-03-02,1250,USD\nB,2024-03-03,3000,JPY\n"
    with pytest.raises(OpenQuestionError, match="--unit minor or --unit major"):
        desk.add(text)
    desk.add(text, unit="minor")
    desk.add("card,date,amount,currency\nA,2024-03-09,99,USD\n")
    assert desk.column("amount") == [45.9, 12.5, 3000, 0.99]


def test_a_table_of_credits_is_asked_about_and_read_from_the_sellers_side(desk):
    text = "date,order_id,amount,debit/credit\n" + "".join(
        f"2024-03-0{n},A{n},{n}.50,credit\n" for n in range(1, 5)
    )
    text += "2024-03-09,A1,1.50,debit\n"
    with pytest.raises(OpenQuestionError, match="--side seller"):
        desk.add(text)
    desk.add(text, side="seller")
    assert desk.column("amount") == [1.5, 2.5, 3.5, 4.5, -1.5]


def test_a_column_that_repeats_the_amounts_is_no_balance(desk):
    rows = "".join(
        f"A,2024-03-0{n},{amount},{amount}\n" for n, amount in enumerate(("5.10", "7.25", "0.00", "9.99"), 1)
    )
    assert "add up" not in desk.add(f"card,date,amount,paid out later\n{rows}")


def test_a_shops_orders_are_known_by_their_buyers_or_stand_alone_and_come_only_once(desk):
    buyers = ("fern@example.net", "fern@example.net", "oak@example.net", "", "", "")
    rows = [f"{1000 + n},2024-03-01 10:{n:02},{n + 1}.50,{buyer}\n" for n, buyer in enumerate(buyers)]
    text = "order_id,time,amount,email\n" + "".join(rows)
    assert "no card column" in desk.add(text)
    desk.add(text, "again.csv")
    assert (len(desk.rows()), len(set(desk.column("card")))) == (6, 5)
    assert b"fern@example.net" not in desk.bytes()
    assert desk.read(text, ImportOptions(side="cardholder")).rows["card"].n_unique() == 1


def test_a_busy_file_with_no_card_is_of_many_holders_and_so_is_its_next_quiet_day(desk):
    desk.add("time,amount\n" + "".join(f"2024-03-01 10:{n:02},{n + 1}.50\n" for n in range(30)))
    desk.add("time,amount\n2024-03-02 10:00,5.50\n2024-03-02 10:00,5.50\n")
    assert len(set(desk.column("card"))) == 32


def times(*cells, name="time"):
    return f"card,{name},amount\n" + "".join(f"A,{cell},{n}.50\n" for n, cell in enumerate(cells, 1))


def test_rows_go_by_the_instant_and_keep_their_own_hour(desk):
    desk.add(times("2024-03-01T10:00:00+01:00", "2024-03-01T04:01:00-05:00", "2024-03-01 18:02:00 JST"))
    rows = desk.transactions()
    assert desk.column("time") == ["2024-03-01 10:00:00", "2024-03-01 10:01:00", "2024-03-01 10:02:00"]
    assert (rows.local_time % 86_400 // 3600).tolist() == [10, 4, 18]


def test_summer_time_stays_as_written_and_a_new_zone_moves_every_time(desk):
    desk.add(times("2024-01-10T10:00:00+01:00", "2024-07-10T10:00:00+02:00"))
    assert desk.column("time") == ["2024-01-10 10:00:00", "2024-07-10 10:00:00"]
    for text, options in (
        (times("2024-01-10 09:00", "2024-07-10 08:00", name="Created (UTC)"), {}),
        (times("2024-01-10 04:00", "2024-07-10 04:00"), {"zone": "America/New_York"}),
    ):
        assert "2 already stored" in desk.add(text, **options)
    before = desk.transactions().local_time
    with Workspace.open(desk.workspace) as workspace:
        change_zone(workspace, "Asia/Tokyo")
    assert desk.column("time") == ["2024-01-10 18:00:00", "2024-07-10 17:00:00"]
    assert desk.transactions().local_time.tolist() == before.tolist()
    with pytest.raises(FileError, match="no time zone"):
        desk.add(times("2024-01-10 04:00"), zone="Mars")


def test_files_that_an_earlier_format_stored_as_written_add_nothing(desk):
    desk.add(times("2024-03-01 10:00:00", "2024-03-01 04:01:00"))
    with Workspace.open(desk.workspace) as workspace:
        write_state(workspace, "last row without zones", 2)
    assert "2 already stored" in desk.add(times("2024-03-01T10:00:00+01:00", "2024-03-01T04:01:00-05:00"))


def test_payments_that_an_earlier_format_read_in_another_way_are_not_doubled_in_silence(desk):
    rows = "card,time,amount\n{0},2024-03-01 10:00:00,{1}\n{0},2024-03-02 11:{2}:00,{1}\n"
    desk.add(rows.format("Ann", 5, "00"))
    with Workspace.open(desk.workspace) as workspace:
        write_state(workspace, "last row without zones", 2)
    assert "earlier release" not in desk.add(rows.format("Bob", 7, "00").replace("10:00", "10:05"), "bob.csv")
    assert "earlier release stored is in 2 added rows" in desk.add(rows.format("4111", 5, "00"), "again.csv")


def test_a_log_with_no_year_asks_for_it(desk):
    text = "F2,F4,F7,F39\n411111******2041,000000004590,1231235959,00\n411111******2041,000000000100,0101000500,05\n"
    with pytest.raises(OpenQuestionError, match="--year"):
        desk.add(text)
    desk.add(text, year=2023)
    assert desk.rows("time, amount, declined") == [
        ("2023-12-31 23:59:59", 45.9, 0),
        ("2024-01-01 00:05:00", 1, 1),
    ]


def test_a_repaired_row_that_copies_a_sound_one_is_set_aside(desk):
    sound = "".join(f"2024-03-01,10:0{n}:00,{n}.50,A,no\n" for n in range(1, 5))
    desk.add(
        f"date,time,amount,card,fraud\n{sound}2024-03-01 10:01:00,1.50,A,no,\n2024-03-01 11:00:00,9.50,A,no,\n"
    )
    assert desk.column("amount") == [1.5, 2.5, 3.5, 4.5, 9.5]
    assert [each.line for each in set_aside_rows(desk.workspace)] == [6]
