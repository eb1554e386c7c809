"""How well the default risk finds fraud, measured through the command line.

    python -m tests.benchmarks.quality DATA_FOLDER [SET]...

Prints the table in docs/risk.md. A run of all sets takes about ten minutes of processor time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import polars as pl
from sklearn.metrics import average_precision_score

from tests.benchmarks import quality_sets as sets
from tests.benchmarks.quality_forest import forest_scores

END_OF_2021, END_OF_2022 = date(2021, 12, 31), date(2022, 12, 31)


def fraudlab(scratch, *arguments):
    command = [sys.executable, "-m", "fraudlab", *map(str, arguments)]
    environment = os.environ | {"FRAUDLAB_HOME": str(scratch / "home")}
    done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        sys.exit(f"fraudlab {arguments[0]} failed:\n{done.stderr}")


def scored(table, until, last, labels=True):
    """The table's rows after `until` through `last`, with `risk` and `alerted`; and the number of alerts."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        source, workspace, scores, alerts = (
            scratch / n for n in ("in.parquet", "w.fraudlab", "s.csv", "a.csv")
        )
        (table if labels else table.drop("fraud", strict=False)).write_parquet(source)
        fraudlab(scratch, "import", workspace, source)
        fraudlab(scratch, "train", workspace, "--until", until)
        period = ("--from", until + timedelta(1), "--to", last)
        fraudlab(scratch, "score", workspace, *period, "-o", scores, "--alerts", alerts)
        scores = pl.read_csv(scores, infer_schema=False, columns=["id", "card", "time", "risk"])
        alerts = pl.read_csv(alerts, infer_schema=False, columns=["card", "start", "end"])
    covered = scores.join(alerts, on="card").filter(pl.col("time").is_between(pl.col("start"), pl.col("end")))
    scores = scores.select(
        pl.col("id").cast(table["id"].dtype),
        pl.col("risk").cast(float).fill_null(0),
        alerted=pl.col("id").is_in(covered["id"].implode()),
    )
    return table.join(scores, on="id", maintain_order="left"), len(alerts)


def with_forest(table, until, last):
    rows, alerts = scored(table, until, last)
    forest = table.select("id", forest=pl.Series(forest_scores(table, until)))
    return rows.join(forest, on="id", maintain_order="left"), alerts


def average_precision(rows, score="risk"):
    return f"{average_precision_score(rows['fraud'], rows[score]):.3f}"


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


def alert_lines(title, rows, alerts):
    yield title, "alerts per transaction", "at most 1%", f"{alerts / len(rows):.2%}", ""
    yield "", "cards caught", "at least 90%", cards_caught(rows), ""


def both_ways(title, table, goals):
    rows, alerts = with_forest(table, END_OF_2021, END_OF_2022)
    forest = average_precision(rows, "forest")
    yield f"{title}, with labels", "average precision", goals[0], average_precision(rows), forest
    yield from alert_lines("", rows, alerts)
    rows, alerts = scored(table, END_OF_2021, END_OF_2022, labels=False)
    yield f"{title}, label column removed", "average precision", goals[1], average_precision(rows), ""
    yield from alert_lines("", rows, alerts)


def handbook(folder):
    table = sets.handbook(folder)
    rows = sets.published_week(with_forest(table, date(2018, 8, 7), date(2018, 8, 14))[0], table)
    title = f"Handbook, published week ({len(rows):,} transactions, {rows['fraud'].sum()} frauds)"
    yield title, "average precision", "0.76", average_precision(rows), average_precision(rows, "forest")
    yield "", "card precision at 100", "0.30", card_precision(rows), card_precision(rows, "forest")


def sparkov(folder):
    yield from both_ways("Sparkov", sets.sparkov(folder), ("0.97", "0.75"))


def birmingham(folder):
    table = sets.birmingham(folder)
    rows, alerts = scored(table, END_OF_2021, END_OF_2022)
    yield "Birmingham (real)", "alerts per transaction", "at most 1.5%", f"{alerts / len(rows):.2%}", ""
    rows, _ = scored(sets.with_sprees(table, 2022), END_OF_2021, END_OF_2022, labels=False)
    yield "", "planted sprees caught", "at least 85%", cards_caught(rows), ""


def simulated(_):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "cards.parquet"
        fraudlab(Path(folder), "simulate", "-o", file, "--cards", 100, "--start-year", 2018, "--drift")
        table = pl.read_parquet(file).drop("id").with_row_index("id")
    title = "Simulated cards whose categories and hours change in the test year"
    yield from alert_lines(title, *scored(table, END_OF_2021, END_OF_2022))


def drifting(folder):
    yield from both_ways("Sparkov with drift", sets.with_drift(sets.sparkov(folder)), ("0.85", "0.45"))


SETS = {each.__name__: each for each in (handbook, sparkov, birmingham, simulated, drifting)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "folder", type=Path, help="holds handbook.parquet, sparkov.parquet and birmingham.parquet"
    )
    parser.add_argument("sets", nargs="*", help=f"only these of {', '.join(SETS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - set(SETS):
        parser.error(f"There is no set {unknown.pop()}. Choose from {', '.join(SETS)}.")
    print("| Set | Measure | Goal | Fraud Lab | Random forest |\n| --- | --- | --- | --- | --- |")
    for name in arguments.sets or SETS:
        try:
            for line in SETS[name](arguments.folder):
                print(f"| {' | '.join(line)} |", flush=True)
        except FileNotFoundError as error:
            print(f"Skipped {name}: {error}", file=sys.stderr)


if __name__ == "__main__":
    main()
