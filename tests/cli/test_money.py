import json
import sqlite3
from contextlib import closing

import fastexcel
import pytest

from fraudlab import disputes_by_month, export_rules
from tests.shop import make_shop
from tests.workspaces import fraudlab, table

LARGE = '[{"name": "=Large", "when": [{"field": "amount", "test": "is over", "values": [90]}]}]'


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    path = make_shop(tmp_path_factory.mktemp("shop"))
    fraudlab("settings", path, "--set=costs.margin=0.2", "--set=costs.review=5", f"--set=own.rules={LARGE}")
    return path


def test_evaluate_gives_the_money_of_the_scores_and_cases_that_are_exported(shop):
    fraud = {row["id"]: row["fraud"] == "1" for row in table(fraudlab("export", shop, "transactions").stdout)}
    alerted = [row for row in table(fraudlab("score", shop).stdout) if row["decision"] != "allow"]
    stopped = [float(row["amount"]) for row in alerted if fraud[row["id"]]]
    refused = sum(float(row["amount"]) for row in alerted if not fraud[row["id"]])
    saved, cases = (
        0.8 * sum(stopped) + 15 * len(stopped),
        len(table(fraudlab("export", shop, "cases").stdout)),
    )
    money = json.loads(fraudlab("evaluate", shop, "--json").stdout)["money"]
    names = "fraud_stopped", "good_refused", "net_if_blocked", "net_if_reviewed"
    assert [money[name] for name in names] == pytest.approx(
        [sum(stopped), refused, saved - 0.2 * refused, saved - 5 * cases]
    )
    assert money["currency"] == "USD" and stopped and refused


@pytest.mark.parametrize(("currency", "decimals"), [("USD", 2), ("JPY", 0), ("KWD", 3)])
def test_the_csv_gives_money_with_its_currencys_decimals(shop, currency, decimals):
    options = f"--set=money.currency={currency}", "--set=money.rates=USD/JPY=151.37, USD/KWD=0.3071"
    exact = json.loads(fraudlab("evaluate", shop, *options, "--json").stdout)["whole"]
    whole = table(fraudlab("evaluate", shop, *options).stdout)[0]
    for name in ("fraud_stopped", "good_refused", "net_if_blocked"):
        assert whole[name] == f"{exact[name]:.{decimals}f}"
    assert whole["money_lost"] == f"{exact['money_lost']:.2f}"
    assert float(whole["alert_rate"]) == round(exact["alert_rate"], 6)


def test_tune_by_money_reports_the_net_on_later_days(shop):
    found = json.loads(fraudlab("tune", shop, "--by=money", "--set=risk.threshold=0", "--json").stdout)
    assert found["later"]["after"]["net_if_blocked"] > found["later"]["before"]["net_if_blocked"]


def test_disputes_has_a_row_for_each_month_and_group(shop):
    months = table(fraudlab("disputes", shop, "--as-of=2024-05-31").stdout)
    assert list(months[0])[:7] == ["month", "payments", "received", "disputed", "expected", "low", "high"]
    assert [row["month"] for row in months] == [f"2024-0{month}" for month in range(1, 6)]
    assert float(months[-1]["expected"]) > 2 * int(months[-1]["disputed"])
    assert {row["merchant"] for row in table(fraudlab("disputes", shop, "--by=merchant").stdout)} == {
        "Books",
        "'=Gadgets <b>",
    }
    assert disputes_by_month(shop, as_of="2024-05-31")["high"].to_list() == [
        int(row["high"]) for row in months
    ]
    assert 'no column "shop"' in fraudlab("disputes", shop, "--by=shop", exit_code=1).stderr


def test_the_risk_has_not_learned_from_the_score_that_it_is_compared_with(shop):
    assert json.loads(fraudlab("evaluate", shop, "--json").stdout)["whole"]["average_precision"] > 0.3
    found = {
        row["name"]: row
        for row in table(fraudlab("compare-score", shop, "risk_score", "--reviews=50").stdout)
    }
    assert found["theirs"]["reviews"] == found["ours"]["reviews"] == "50"
    assert int(found["ours"]["frauds"]) < int(found["theirs"]["frauds"]) / 2
    assert "Choose risk_score" in fraudlab("compare-score", shop, "other", exit_code=1).stderr


def test_the_exported_sql_finds_the_rules_hits_in_the_exported_table(shop):
    rows, query = (
        table(fraudlab("export", shop, "transactions").stdout),
        fraudlab("rules", "export", shop, "--as=sql", "--dialect=sqlite", "--table=sales"),
    )
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE sales ({', '.join(rows[0])})")
        database.executemany(
            f"INSERT INTO sales VALUES ({', '.join('?' * len(rows[0]))})", [[*r.values()] for r in rows]
        )
        assert database.execute(query.stdout).fetchall() == [
            (r["id"], "=Large") for r in rows if float(r["amount"]) > 90
        ]
    assert export_rules(shop, dialect="sqlite", table="sales") == query.stdout.rstrip()
    assert "It just misses:" in query.stderr
    assert fraudlab("rules", "export", shop, "--as=radar").stdout == "Review if :amount_in_usd: > 90\n"


def test_the_summary_as_a_workbook_keeps_numbers_and_texts(shop, tmp_path):
    fraudlab("summary", shop, "--from=2024-05-01", "-o", tmp_path / "may.xlsx")
    book = fastexcel.read_excel(tmp_path / "may.xlsx")
    rules = book.load_sheet("What each rule earns", header_row=3, n_rows=1).to_polars().row(0, named=True)
    (trial,) = json.loads(fraudlab("rules", "show", shop, "--json").stdout)["rules"]
    assert (rules["Rule"], rules["Net"]) == ("=Large", pytest.approx(trial["net_if_blocked"]))
    assert "Disputes" in book.sheet_names
    assert ".pdf or .xlsx" in fraudlab("summary", shop, "-o", tmp_path / "may.doc", exit_code=1).stderr
