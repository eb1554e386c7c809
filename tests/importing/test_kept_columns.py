"""Every column that is no field gets a role, is stored under it, and comes out again."""

import csv
import io

import numpy as np
import pytest

from fraudlab.domain import fields
from fraudlab.domain.cells import cell_text, containing, shown_columns, sort_keys
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.parties import party_kind
from fraudlab.importing import kept
from fraudlab.workflows.importing.imports import undo_import
from fraudlab.workflows.importing.roles import change_roles
from tests.workspaces import fraudlab, table

ROWS = 600


def wide(columns, rows=ROWS):
    """A short, wide file in which most cards appear once. Each column is a function of a random generator."""
    random, text = np.random.default_rng(7), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["card", "time", "amount", *columns])
    for row in range(rows):
        time = np.datetime64("2024-03-01T08:00:00") + row * 977
        cells = [make(random) for make in columns.values()]
        writer.writerow([f"K-{random.integers(5000)}", time, f"{random.uniform(5, 300):.2f}", *cells])
    return text.getvalue()


def one_of(*values):
    return lambda random: random.choice(values)


def among(count, shape):
    return lambda random: shape(int(random.integers(count)))


def scattered(number):
    return number * 7919 % 900_000 + 100_000


def day(first):
    return among(900, lambda n: str(np.datetime64(first) + n))


def sentence(random):
    return " ".join(random.choice(["please", "leave", "at", "the", "back", "door", "gift", "wrap", "it"], 7))


def roles(desk):
    return {each.name: each.role for each in desk.transactions().kept}


def exported(desk):
    return table(fraudlab("export", desk.workspace, "transactions").stdout)


BY_NAME = {
    "buyerDeviceID": (among(400, "d{}".format), "link"),
    "id_usuario": (among(400, str), "link"),
    "Kundennummer_Shop": (among(400, scattered), "link"),
    "device_type": (one_of("mobile", "desktop"), "trait"),
    "email_domain": (one_of("example.com", "example.org", "example.net"), "trait"),
    "is_new_customer": (one_of("0", "1"), "trait"),
    "modo_de_entrada": (one_of("05", "07", "81"), "trait"),
    "parcelas": (among(12, str), "number"),
    "account_age_days": (among(3000, str), "number"),
    "customer_since": (day("2019-01-01"), "number"),
    "data_nascimento": (day("1960-01-01"), "detail"),
    "Geschlecht": (one_of("w", "m"), "detail"),
    "fraud_score": (among(100, str), "number"),
    "chargeback_fee": (one_of("0", "15"), "detail"),
}
BY_CELLS = {
    "a": (among(400, lambda n: f"{scattered(n):x}-{n % 7}"), "link"),
    "b": (among(400, scattered), "link"),
    "c": (among(400, "p{}@example.org".format), "link"),
    "d": (among(400, lambda n: f"203.0.{n // 200}.{n % 200}"), "link"),
    "e": (one_of("alfa", "beta", "gamma"), "trait"),
    "f": (lambda random: f"{random.lognormal(3, 1):.2f}".replace(".", ","), "number"),
    "g": (lambda random: int(random.lognormal(5, 1.5)), "number"),
    "h": (sentence, "detail"),
    "i": (lambda random: f"R{random.integers(10**9)}", "detail"),
    "j": (one_of("M", "F"), "detail"),
    "k": (day("2019-01-01"), "number"),
    "l": (day("2024-06-01"), "detail"),
}


@pytest.mark.parametrize("columns", [BY_NAME, {f"veld {name}": each for name, each in BY_CELLS.items()}])
def test_roles_are_guessed_from_names_and_from_cells_and_each_is_told(desk, columns):
    said = desk.add(wide({name: make for name, (make, _) in columns.items()}), mapping={"merchant": ""})
    assert roles(desk) == {name: role for name, (_, role) in columns.items()}
    assert all(f'"{name}"' in said for name in columns)


def test_a_personal_attribute_is_marked_and_stays_marked_under_another_role(desk):
    desk.add(wide({"gender": one_of("m", "f", "x"), "channel": one_of("web", "shop")}))
    change_roles(desk.workspace, {"gender": "trait"})
    assert {each.name: each.personal for each in desk.transactions().kept} == {
        "gender": True,
        "channel": False,
    }


def test_a_column_that_gives_the_label_away_or_counts_time_is_not_learned_from(desk):
    lines = [
        f"A,2024-03-01 {n // 60:02}:{n % 60:02},5,{int(n % 9 == 0)},{(n % 9 == 0) * (1 + n % 2)},{n * 60},{n % 3}"
        for n in range(200)
    ]
    desk.add("\n".join(["card,time,amount,is_fraud,pattern,elapsed,items", *lines]))
    assert roles(desk) == {"pattern": "detail", "elapsed": "detail", "items": "number"}


FIRST = "card,date,amount,device,items,signed_up,remark\nA,2024-03-01,1,d1,2,2024-02-20,Café\nB,2024-03-02,2,d2,,,\n"
SECOND = "card,date,amount,device,channel\nB,2024-03-02,2,d9,web\nC,2024-03-03,3,d1,shop\n"


def kept_cells(desk):
    names = list(roles(desk))
    return [tuple(line[name] for name in names) for line in exported(desk)]


def test_later_files_may_have_more_columns_or_fewer_and_undoing_gives_back_the_earlier_cells(desk):
    desk.add(FIRST)
    before = kept_cells(desk)
    assert before == [("d1", "2", "2024-02-20", "Café"), ("d2", "", "", "")]
    assert desk.transactions().column("kept:signed_up")[0] == 10
    desk.add(SECOND)
    assert kept_cells(desk) == [(*before[0], ""), ("d9", "", "", "", "web"), ("d1", "", "", "", "shop")]
    assert desk.transactions().column("kept:device")[[0, 2]].tolist() == [0, 0]
    undo_import(desk.workspace)
    assert kept_cells(desk) == before


def test_the_same_file_again_changes_nothing(desk):
    desk.add(FIRST)
    revision = desk.revision()
    desk.add(FIRST)
    assert desk.revision() == revision


def test_any_column_can_be_read_searched_and_sorted(desk):
    desk.add(FIRST)
    rows = desk.transactions()
    texts = [cell_text(rows, key, 0) for key in shown_columns(rows)]
    assert texts == ["A", "2024-03-01", "1.00", "d1", "2", "2024-02-20", "Café"]
    assert containing(rows, "CAFÉ").tolist() == [True, False]
    assert containing(rows, "d2").tolist() == [False, True]
    assert sort_keys(rows, "kept:device").tolist() == [0, 1]


def test_a_chosen_role_is_remembered_until_it_is_changed_and_keeps_the_cells(desk):
    desk.add(FIRST, roles={"items": "trait", "remark": "drop"})
    desk.add(FIRST.replace("-03-", "-04-"))
    assert roles(desk) == {"device": "link", "items": "trait", "signed_up": "number"}
    before = kept_cells(desk)
    change_roles(desk.workspace, {"items": "number", "signed_up": "detail"})
    assert kept_cells(desk) == before
    desk.add(FIRST.replace("-03-", "-05-"))
    assert np.nansum(desk.transactions().column("kept:items")) == 6
    desk.add(FIRST, roles={"signed_up": "number"})
    assert desk.transactions().column("kept:signed_up")[:3].tolist() == [10, 41, 71]


def test_a_role_takes_a_column_from_a_guessed_field(desk):
    desk.add("card,date,amount,description\nA,2024-03-01,1,for the office\n", roles={"description": "detail"})
    assert (roles(desk), desk.column("merchant")) == ({"description": "detail"}, [None])


@pytest.mark.parametrize(
    ("chosen", "said"), [({"devise": "link"}, "no column"), ({"remark": "number"}, "cannot be a number")]
)
def test_a_role_that_cannot_be_is_refused_and_changes_nothing(desk, chosen, said):
    with pytest.raises(FraudLabError, match=said):
        desk.add(FIRST, roles=chosen)
    desk.add(FIRST)
    with pytest.raises(FraudLabError, match=said):
        change_roles(desk.workspace, {"device": "trait", **chosen})
    assert roles(desk)["device"] == "link"


def test_placeholders_and_the_value_of_half_the_file_link_nothing(desk):
    desk.add(
        wide(
            {
                "device": one_of("none", "0", "d1", "d2", *["kiosk"] * 8),
                "ip": one_of("0.0.0.0", "203.0.113.9", "", ""),
            }
        )
    )
    rows = desk.transactions()
    for key, real in (("kept:device", {"d1", "d2"}), ("kept:ip", {"203.0.***"})):
        party = party_kind(rows, key)
        assert {party.names[code] for code in party.codes if code >= 0} == real


def test_columns_beyond_the_limit_are_dropped_by_name(desk, monkeypatch):
    monkeypatch.setattr(kept, "MOST_KEPT", 3)
    assert 'Dropped: "remark" (a workspace keeps 3 such columns)' in desk.add(FIRST)
    assert 'Dropped: "channel"' in desk.add(SECOND)


def test_the_commands_take_roles_and_list_them(desk):
    fraudlab("import", desk.workspace, desk.file(FIRST), "--role", "device=trait")
    listed = table(fraudlab("columns", desk.workspace, "--role", "Remark=drop").stdout)
    assert [(line["column"], line["role"], line["filled"]) for line in listed] == [
        ("device", "trait", "2"),
        ("items", "number", "1"),
        ("signed_up", "number", "1"),
        ("remark", "drop", "0"),
    ]
    assert "Café".encode() not in desk.bytes()


CELLS = {
    fields.Kind.TEXT: ("EUR", "EUR"),
    fields.Kind.YES_OR_NO: ("yes", "1"),
    fields.Kind.NUMBER: ("12.5", "12.5"),
    fields.Kind.DEGREES: ("12.5", "12.5"),
    fields.Kind.TIME: ("2024-03-01 10:00:00",) * 2,
}


def test_every_declared_field_goes_from_the_file_to_the_preview_the_store_the_export_and_the_feed(desk):
    """A field that is added to the table fails here until all of these know it."""
    declared = {name: field for name, field in fields.FIELDS.items() if field.stored and field.shown}
    text = ",".join(declared) + "\n" + ",".join(CELLS[field.kind][0] for field in declared.values())
    preview = desk.preview(text)
    assert preview.mapping == {name: name for name in declared}
    assert all(preview.rows[0][name] for name in declared)
    desk.add(text)
    assert None not in desk.rows(", ".join(declared))[0]
    (line,) = exported(desk)
    assert {name: line[name] for name in declared} == {
        name: CELLS[field.kind][1] for name, field in declared.items()
    }
    rows = desk.transactions()
    assert declared.keys() <= {key for key in shown_columns(rows) if cell_text(rows, key, 0)}


def test_a_field_is_never_told_as_imported_while_nothing_of_it_is_stored(desk):
    said = desk.add(
        "card,date,amount,lat,city\nA,2024-03-01,1,51.5,\n", mapping={"latitude": "lat", "city": "city"}
    )
    assert 'latitude = "lat" (nothing stored)' in said
    assert "city (nothing stored)" in said


def test_a_column_that_may_be_the_label_under_an_unknown_name_is_pointed_out(desk):
    said = desk.add(wide({"qx": one_of("true", *["false"] * 9), "is_gift": one_of("true", *["false"] * 9)}))
    assert '"qx" (if it is the fraud label, map it as that), "is_gift"\n' in said


def test_an_export_can_be_imported_again_and_gives_the_same_table(desk):
    columns = {"merchant": one_of("Oak Tools 101", "Inn"), "response_code": one_of("00", "00", "51")}
    desk.add(wide(columns | {"email": among(9, "p{}@example.org".format), "since": day("2019-01-01")}, 60))
    first = fraudlab("export", desk.workspace, "transactions").stdout
    desk.workspace = desk.folder / "other.fraudlab"
    desk.add(first)
    assert exported(desk) == table(first)
