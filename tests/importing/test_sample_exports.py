"""Invented values in the layouts that banks, processors and public data sets use."""

import csv
import io
import json
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from fraudlab.cli.root import root

EXPORTS = Path(__file__).parent / "exports"
CASES = [
    case | {"files": [folder / name for name in case["files"]]}
    for folder in (EXPORTS, EXPORTS.parent / "processors")
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8"))
]


def fraudlab(*arguments):
    return CliRunner().invoke(root, list(map(str, arguments)))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["files"][-1].name)
def test_sample_gives_its_stated_result_with_no_options(desk, case):
    results = [fraudlab("import", desk.workspace, path) for path in case["files"]]
    said = "".join(result.output for result in results)
    if "refused" in case:
        assert (results[-1].exit_code, desk.workspace.exists()) == (1, False)
        assert case["refused"] in said.lower()
        return
    assert not any(result.exit_code for result in results), said
    target = desk.folder / "rows.csv"
    assert fraudlab("export", desk.workspace, "transactions", "-o", target).exit_code == 0
    exported = target.read_text(encoding="utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(exported)))
    amounts = [float(row["amount"]) for row in rows]
    found = {
        "rows": len(rows),
        "cards": len({row["card"] for row in rows}),
        "frauds": sum(row["fraud"] == "1" for row in rows),
        "declined": sum(row.get("declined") == "1" for row in rows),
        "spent": round(sum(amount for amount in amounts if amount > 0), 2),
        "net": round(sum(amounts), 2),
        "first": min(row["time"] for row in rows),
    }
    stated = {key: case[key] for key in found if key in case}
    assert {key: found[key] for key in stated} == stated
    assert stated.keys() == case.keys() - {"files", "why", "shows", "warns", "never"}
    assert case.get("shows", "") in exported
    assert case.get("warns", "") in said.lower()
    everything = desk.workspace.read_bytes() + (said + exported).encode()
    assert not [text for text in case.get("never", ()) if text.encode() in everything]


LAYOUTS = {
    "cells of several lines": (
        'Date,Description,Card Member,Account #,Amount,Address\n03/14/2024,Shop,J,-41007,12.50,"1 MAIN ST\n\n4TH FL"\n'
    ),
    "a trailing comma": "Details,Posting Date,Description,Amount,Type\nDEBIT,03/14/2024,Shop,-12.50,DEBIT_CARD,\n",
    "no header": '"03/14/2024","-12.50","*","","Shop"\n',
    "the posting date first": (
        "Post Date,Trans. Date,Description,Amount\n03/15/2024,03/14/2024,Shop,12.50\n"
    ),
    "a summary above and a balance row": (
        "Description,,Summary Amt.\nTotal credits,,5.00\n\nDate,Description,Amount,Running Bal.\n"
        "03/01/2024,Beginning balance as of 03/01/2024,9.00,9.00\n03/14/2024,Shop,-12.50,988.00\n"
    ),
    "a local amount beside the billed one": (
        "Date,Name,Amount,Currency,Local amount,Local currency,Money Out,Money In\n"
        "14/03/2024,Shop,-12.50,GBP,-14.10,EUR,-12.50,\n"
    ),
    "a reverted payment": (
        "Type,Started Date,Completed Date,Description,Amount,State\n"
        "CARD_PAYMENT,2024-03-14,2024-03-15 10:00:00,Shop,-12.5,COMPLETED\nCARD_PAYMENT,2024-03-16,,Cab,-1,REVERTED\n"
    ),
    "German, original and booked": (
        "Belegdatum;Buchungsdatum;Originalbetrag;Buchungsbetrag;Transaktionsbeschreibung\n"
        "14.03.24;15.03.24;-13,60;-12,50;Shop\n"
    ),
    "Dutch, with a marker": '"Datum";"Naam / Omschrijving";"Af Bij";"Bedrag (EUR)"\n"20240314";"Shop";"Af";"12,50"\n',
    "French": "Date opération;Date valeur;Libellé;Débit euros;Crédit euros\n14/03/2024;15/03/2024;Shop;-12,50;\n",
    "Spanish": "FECHA OPERACIÓN;FECHA VALOR;CONCEPTO;IMPORTE EUR;SALDO\n14 de marzo de 2024;;Shop;-12,50 €;1.000,00\n",
    "Italian": "Data contabile;Descrizione;Addebiti;Accrediti;Valuta\n14/03/2024;Shop;12,50;;EUR\n",
    "Polish": "#Klient;\n\n#Data operacji;#Opis operacji;#Kwota;\n2024-03-14;Shop;-12,50 PLN;;\n",
    "Swedish": "Bokföringsdag;Belopp;Mottagare;Rubrik;Valuta\n2024/03/14;−12,50;;Shop;SEK\n",
    "a separator line": "sep=;\nDATE;MERCHANT;AMOUNT\n2024-03-14;Shop;12.50\n",
    "cents": "created,merchant,amount_cents\n1710374400,Shop,1250\n",
    "Excel's day numbers": "date,merchant,amount\n45365,Shop,12.5\n",
    "nested JSON": '{"created": "2024-03-14", "amount": {"value": 12.5}, "merchant": {"name": "Shop"}}\n',
    "JSON Lines under a comment": '# March\n{"date": "2024-03-14", "amount": 12.5, "payee": "Shop"},\n',
    "a JSON document": '{\n"transactions": [\n{"date": "2024-03-14", "amount": 12.5, "payee": "Shop"}]}',
    "OFX 2": (
        '<?xml version="1.0"?><?OFX OFXHEADER="200"?><OFX><ACCTID>7</ACCTID><STMTTRN><DTPOSTED>20240315</DTPOSTED>'
        "<DTUSER>20240314000000.000[-5:EST]</DTUSER><TRNAMT>-12,50</TRNAMT><NAME>Shop</NAME></STMTTRN></OFX>"
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_purchase_reads_the_same_in_every_layout(desk, layout):
    desk.add(LAYOUTS[layout])
    assert desk.rows("time, amount, merchant") == [("2024-03-14 00:00:00", 12.5, "Shop")]


BANKS = tomllib.loads((EXPORTS.parent / "bank_layouts.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("layout", BANKS)
def test_a_banks_layout_is_read_rightly_with_no_options(desk, layout):
    case = BANKS[layout]
    statement = desk.read(case["text"])
    assert not statement.guesses.questions
    assert (statement.rows["amount"] / 10 ** statement.rows["decimals"].cast(int)).to_list() == case[
        "amounts"
    ]
    assert statement.rows["merchant"].str.contains(case["merchant"]).any()
    assert len(statement.cards) == case["cards"]
