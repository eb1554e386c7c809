from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

from fraudlab.cli.root import root
from fraudlab.domain.clock import to_time
from fraudlab.domain.errors import CancelledError, SettingError
from fraudlab.simulation import writing
from fraudlab.simulation.across_cards import ACROSS_CARDS
from fraudlab.simulation.credentials import credentials_of
from fraudlab.simulation.plan import EVERY_SCENARIO, Plan
from fraudlab.simulation.portfolio import simulate
from fraudlab.simulation.scenarios import SCENARIOS
from fraudlab.simulation.writing import write_simulation


def test_a_card_depends_only_on_the_seed_and_its_number():
    together = simulate(Plan(cards=3, years=2, seed=5)).transactions
    third = together[together.rows_of(2)]
    alone = simulate(Plan(cards=1, first_card=2, years=2, seed=5)).transactions
    other_seed = simulate(Plan(cards=1, first_card=2, years=2, seed=6)).transactions
    assert alone.name("card", 0) == third.name("card", 0)
    for column in ("time", "amount", "merchant", "fraud", "available_credit"):
        assert np.array_equal(getattr(alone, column), getattr(third, column))
    assert not np.array_equal(alone.amount, other_seed.amount)


@pytest.mark.parametrize(("years", "first_fraud_year"), [(1, 2024), (3, 2024), (4, 2023), (6, 2023)])
def test_only_the_last_years_have_fraud(years, first_fraud_year):
    rows = simulate(Plan(cards=4, years=years, frauds_per_year=6)).transactions
    first = rows.time[rows.fraud == 1].min()
    assert to_time(f"{first_fraud_year}-01-01") < first < to_time(f"{first_fraud_year}-07-01")
    assert rows.span[1] < to_time("2025-01-01")


def test_every_scenario_occurs_and_names_exactly_the_frauds():
    simulation = simulate(Plan(cards=30, years=1, frauds_per_year=2))
    assert set(simulation.scenario) == {"", *SCENARIOS}
    assert np.array_equal(simulation.scenario != "", simulation.transactions.fraud == 1)


def test_the_victims_of_the_compromised_merchant_all_paid_there_first():
    simulation = simulate(Plan(cards=60, years=1))
    rows, breach = simulation.transactions, simulation.breach
    there = rows.merchant == rows.names["merchant"].index(breach.merchant)
    exposed = set(rows.card[there & (rows.time >= breach.start) & (rows.time <= breach.end)])
    victims = set(rows.card[simulation.scenario == "compromised_merchant"])
    assert 3 <= len(victims) <= len(exposed) < 30
    assert victims <= exposed


def test_cards_that_are_hardly_used_can_be_simulated():
    rows = simulate(
        Plan(cards=20, years=1, activity=0.001, cardholders=("unpredictable",), frauds_per_year=3)
    )
    honest = np.bincount(rows.transactions.card[rows.transactions.fraud == 0], minlength=20)
    assert honest.min() == 0 < honest.max() < 15


def test_files_hold_the_same_rows_as_memory_however_they_are_batched(tmp_path, monkeypatch):
    plan = Plan(cards=5, years=1, frauds_per_year=3)
    written = write_simulation(tmp_path / "a.csv", plan)
    monkeypatch.setattr(writing, "_BATCH_ROWS", 2000)
    write_simulation(tmp_path / "a.parquet", plan)
    table = pl.read_parquet(tmp_path / "a.parquet")
    assert table.equals(pl.read_csv(tmp_path / "a.csv", schema=table.schema))

    rows = simulate(plan).transactions
    assert (written.rows, written.frauds) == (len(rows), rows.fraud.sum())
    assert table["id"].is_unique().all()
    assert table["amount"].to_list() == rows.amount.tolist()
    assert table["merchant"].to_list() == [rows.name("merchant", row) for row in range(len(rows))]
    match = (table["billing_address"] == table["shipping_address"]).cast(pl.Int8).fill_null(-1)
    assert match.to_list() == rows.address_match.tolist()
    for number in table["card"].unique():
        doubled = (int(digit) * (1 + place % 2) for place, digit in enumerate(reversed(number)))
        assert sum(value - 9 * (value > 9) for value in doubled) % 10 == 0


def test_a_cancelled_run_leaves_the_earlier_file(tmp_path):
    def cancel(step, done):
        raise CancelledError

    (tmp_path / "a.csv").write_text("earlier")
    with pytest.raises(CancelledError):
        write_simulation(tmp_path / "a.csv", Plan(), cancel)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    "options",
    [{"cards": 0}, {"years": 0}, {"seed": -1}, {"difficulty": float("nan")}, {"scenarios": ("arson",)}],
)
def test_an_impossible_plan_is_refused(options):
    with pytest.raises(SettingError, match="Choose"):
        Plan(**options)


@pytest.mark.parametrize(
    ("name", "exit_code", "words"),
    [("a.csv", 0, "Cards: 2"), ("a.xlsx", 1, ".csv or .parquet"), ("no/a.csv", 1, "cannot be written")],
)
def test_the_command_writes_a_file_or_says_why_not(tmp_path, name, exit_code, words):
    result = CliRunner().invoke(root, ["simulate", "-o", str(tmp_path / name), "--cards=2", "--years=1"])
    assert (result.exit_code, (tmp_path / name).exists()) == (exit_code, not exit_code)
    assert words in result.stderr


def test_credentials_follow_from_the_card():
    mine = credentials_of("990000••••1234")
    assert mine == credentials_of("990000••••1234") != credentials_of("990000••••1235")
    assert len(mine.pin) == 4
    assert len(mine.answers) == 2
    for question, answer in mine.answers.items():
        assert mine.accepts(question, f" {answer.upper()} ")
        assert not mine.accepts(question, "")


def test_links_and_attacks_add_to_a_file_and_leave_its_payments_as_they_were(tmp_path, monkeypatch):
    plan = Plan(cards=9, years=1, activity=0.2, frauds_per_year=2)
    richer = replace(plan, links=True, scenarios=EVERY_SCENARIO)
    monkeypatch.setattr(writing, "_BATCH_ROWS", 1000)
    write_simulation(tmp_path / "plain.parquet", plan)
    write_simulation(tmp_path / "rich.parquet", richer)
    plain, rich = (pl.read_parquet(tmp_path / f"{name}.parquet") for name in ("plain", "rich"))
    assert rich.equals(writing.as_table(simulate(richer)))
    assert rich["id"].is_unique().all()
    same = rich.filter(pl.col("id").is_in(plain["id"].implode()))
    assert same.select(plain.columns).equals(plain)
    assert set(same["response_code"]) == {"00"}
    assert (same["device_id"].is_null() == ((same["entry_mode"] != "ecommerce") | (same["amount"] < 0))).all()
    assert same["customer_id"].n_unique() == 8
    added = rich.join(plain, on="id", how="anti")
    assert set(added["scenario"]) == {None, *ACROSS_CARDS}
    assert "00" not in set(added.filter(pl.col("scenario").is_null())["response_code"])


@pytest.mark.parametrize(
    "options", [["--days=9"], ["--view=merchant", "--years=2"], ["--view=merchant", "--scenario=dormant"]]
)
def test_an_option_of_the_other_view_is_refused(tmp_path, options):
    result = CliRunner().invoke(root, ["simulate", "-o", str(tmp_path / "a.csv"), *options])
    assert result.exit_code == 2
    assert "applies only with --view" in result.stderr
