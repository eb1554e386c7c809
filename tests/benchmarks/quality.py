"""How well the default risk finds fraud, measured through the command line.

    python -m tests.benchmarks.quality FOLDER [PART]...

Prints the figures in docs/risk.md. The folder holds the panel in panel/, and the other sets in data/.
"""

import argparse
import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from tests.benchmarks import quality_sets as sets
from tests.benchmarks.quality_attacks import attacks
from tests.benchmarks.quality_panel import panel, peers, report_dates, verdicts
from tests.benchmarks.quality_peers import peer_scores
from tests.benchmarks.quality_runs import running
from tests.workspaces import fraudlab

YEAR_2022 = date(2021, 12, 31), date(2022, 12, 31)


def beside_peers(rows, table, days):
    roles = {"link": [], "number": [], "trait": [name for name in ("category",) if name in table.columns]}
    return rows.join(peer_scores(table, roles, map(str, days)), on="id", maintain_order="left")


def average_precision(rows, score="risk", draws=200):
    """With a 90% interval, from drawing the cards again with replacement."""
    rows = rows.sort(score, descending=True)
    card, fraud = rows["card"].rank("dense").to_numpy() - 1, rows["fraud"].to_numpy()
    ends = np.append(np.flatnonzero(np.diff(rows[score].to_numpy())), len(rows) - 1)

    def weighed(weight):
        caught, alerts = np.cumsum(weight * fraud)[ends], np.cumsum(weight)[ends]
        return (np.diff(caught, prepend=0) * caught / np.maximum(alerts, 1)).sum() / caught[-1]

    cards, random = card.max() + 1, np.random.default_rng(0)
    again = [
        weighed(np.bincount(random.integers(cards, size=cards), minlength=cards)[card]) for _ in range(draws)
    ]
    low, high = np.quantile(again, [0.05, 0.95])
    return f"{weighed(np.ones(len(rows))):.3f} ({low:.2f}–{high:.2f})"


def card_precision(rows, score="risk", top=100):
    """The daily share of the riskiest cards that had fraud, leaving out cards found on earlier days."""
    cards = rows.group_by("card", day=pl.col("time").dt.date()).agg(pl.max(score, "fraud"))
    days, found = cards.sort("day", -pl.col(score), "card").partition_by("day"), []
    for day in days:
        found += day.filter(~pl.col("card").is_in(found)).head(top).filter(fraud=1)["card"].to_list()
    return f"{len(found) / top / len(days):.3f}"


def cards_caught(rows):
    cards = rows.filter(fraud=1).group_by("card").agg(pl.col("alerted").any())["alerted"]
    return f"{cards.mean():.0%} ({cards.sum()} of {len(cards)})"


def ranking_line(title, rows, peer):
    return title, "average precision", average_precision(rows), f"{peer} {average_precision(rows, peer)}"


def alert_lines(title, rows):
    yield title, "alerts per transaction", f"{rows['alerted'].mean():.2%}"
    yield "", "cards caught", cards_caught(rows)


def both_ways(title, table):
    with running(table) as run:
        labelled = beside_peers(run.train_and_score(*YEAR_2022), table, YEAR_2022)
        yield ranking_line(f"{title}, with labels", labelled, "LightGBM")
        yield from alert_lines("", labelled)
        rows = run.train_and_score(*YEAR_2022, "--no-labels").with_columns(labelled["IsolationForest"])
        yield ranking_line("Without labels", rows, "IsolationForest")
        yield from alert_lines("", rows)


def handbook(folder):
    table, days = sets.handbook(folder), (date(2018, 8, 7), date(2018, 8, 14))
    with running(table) as run:
        rows = sets.published_week(beside_peers(run.train_and_score(*days), table, days), table)
    title = f"Handbook, published week ({len(rows):,} transactions, {rows['fraud'].sum()} frauds)"
    yield ranking_line(title, rows, "LightGBM")
    yield "", "card precision at 100", card_precision(rows), f"LightGBM {card_precision(rows, 'LightGBM')}"


def sparkov(folder):
    yield from both_ways("Sparkov", sets.sparkov(folder))


def drifting(folder):
    yield from both_ways("Sparkov with drift", sets.with_drift(sets.sparkov(folder)))


def birmingham(folder):
    with running(table := sets.birmingham(folder)) as run:
        rows = run.train_and_score(*YEAR_2022)
    yield "Birmingham (real)", "alerts per transaction", f"{rows['alerted'].mean():.2%}"
    for plant, what in ((sets.with_sprees, "sprees"), (sets.with_large_payments, "large payments")):
        with running(planted := plant(table, 2022), imported=planted.drop("fraud")) as run:
            yield "", f"planted {what} caught", cards_caught(run.train_and_score(*YEAR_2022))


def simulated(_):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "cards.parquet"
        fraudlab("simulate", "-o", file, "--cards", 100, "--start-year", 2018, "--drift")
        table = pl.read_parquet(file).drop("id").with_row_index("id")
    with running(table) as run:
        title = "Simulated cards whose categories and hours change in the test year"
        yield from alert_lines(title, run.train_and_score(*YEAR_2022))


PARTS = {
    each.__name__: each
    for each in (
        panel,
        peers,
        verdicts,
        report_dates,
        handbook,
        sparkov,
        drifting,
        birmingham,
        simulated,
        attacks,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds the data sets")
    parser.add_argument("parts", nargs="*", help=f"only these of {', '.join(PARTS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"There is no part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
    for name in arguments.parts or PARTS:
        try:
            for line in PARTS[name](arguments.folder):
                print(f"| {' | '.join(line)} |", flush=True)
        except FileNotFoundError as error:
            print(f"Skipped {name}: {error}", file=sys.stderr)


if __name__ == "__main__":
    main()
