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

import numpy as np
import polars as pl

from tests.benchmarks import quality_sets as sets
from tests.benchmarks.quality_attacks import attacks
from tests.benchmarks.quality_peers import Peers

END_OF_2021, END_OF_2022 = date(2021, 12, 31), date(2022, 12, 31)


def fraudlab(scratch, *arguments):
    command = [sys.executable, "-m", "fraudlab", *map(str, arguments)]
    environment = os.environ | {"FRAUDLAB_HOME": str(scratch / "home")}
    done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        sys.exit(f"fraudlab {arguments[0]} failed:\n{done.stderr}")


def scored(table, until, last, labels=True, file=None, budget=None):
    """The table's rows after `until` through `last`, with `risk` and `alerted`; and the number of alerts.

    A `file` is imported as it is, in place of the table. With a `budget`, the alerts that it gives come third.
    """
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        source, workspace, scores, alerts = (
            scratch / n for n in ("in.parquet", "w.fraudlab", "s.csv", "a.csv")
        )
        if not file:
            (table if labels else table.drop("fraud", strict=False)).write_parquet(source)
        fraudlab(scratch, "import", workspace, file or source)
        fraudlab(scratch, "train", workspace, "--until", until, *([] if labels else ["--no-labels"]))
        scoring = (
            "score",
            workspace,
            "--from",
            until + timedelta(1),
            "--to",
            last,
            "-o",
            scores,
            "--alerts",
            alerts,
        )
        budgeted = []
        if budget:
            fraudlab(scratch, *scoring, "--budget", budget)
            budgeted = [len(pl.read_csv(alerts))]
        fraudlab(scratch, *scoring)
        scores = pl.read_csv(scores, infer_schema=False, columns=["id", "risk", "decision", "probability"])
        raised = len(pl.read_csv(alerts, infer_schema=False))
    scores = scores.select(
        pl.col("id").cast(table["id"].dtype),
        pl.col("risk", "probability").cast(float).fill_null(0),
        alerted=pl.col("decision") != "allow",
    )
    return table.join(scores, on="id", maintain_order="left"), raised, *budgeted


def beside(rows, table, until, *methods):
    peers = Peers(table, until)
    scores = table.select("id", **{method: pl.Series(getattr(peers, method)()) for method in methods})
    return rows.join(scores, on="id", maintain_order="left")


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
    peers = {
        name: average_precision(rows, name) if name == peer else ""
        for name in ("lightgbm", "isolation_forest")
    }
    return title, "average precision", average_precision(rows), *peers.values()


def alert_lines(title, rows, alerts):
    yield title, "alerts per transaction", f"{alerts / len(rows):.2%}"
    yield "", "cards caught", cards_caught(rows)


def short_file(title, table, file, until, budget=5):
    last = table["time"].max().date()
    rows, _ = scored(table, until, last, file=file)
    title = f"{title} ({len(rows):,} payments, {rows['fraud'].sum()} chargebacks)"
    yield ranking_line(f"{title}, with labels", beside(rows, table, until, "lightgbm"), "lightgbm")
    precision, recall = rows.filter("alerted")["fraud"].mean(), rows.filter(fraud=1)["alerted"].mean()
    yield "", "precision and recall of the alerts", f"{precision:.2f} and {recall:.2f}"
    yield "", "chargebacks that the probabilities add up to", f"{rows['probability'].sum():.0f}"
    rows, _, budgeted = scored(table, until, last, labels=False, file=file, budget=budget)
    yield ranking_line("Without labels", beside(rows, table, until, "isolation_forest"), "isolation_forest")
    yield "", "alerts per transaction", f"{rows['alerted'].mean():.2%}"
    yield "", f"alerts a day with `--budget {budget}`", f"{budgeted / (last - until).days:.1f}"


def stone(folder):
    yield from short_file("Stone", sets.stone(folder), folder / "stone.xlsx", date(2015, 5, 20))


def cloudwalk(folder):
    yield from short_file("CloudWalk", sets.cloudwalk(folder), folder / "cloudwalk.csv", date(2019, 11, 27))


def both_ways(title, table):
    for labels, peer in ((True, "lightgbm"), (False, "isolation_forest")):
        rows, alerts = scored(table, END_OF_2021, END_OF_2022, labels)
        name = f"{title}, with labels" if labels else "Without labels"
        yield ranking_line(name, beside(rows, table, END_OF_2021, peer), peer)
        yield from alert_lines("", rows, alerts)


def handbook(folder):
    table, until = sets.handbook(folder), date(2018, 8, 7)
    rows = beside(scored(table, until, date(2018, 8, 14))[0], table, until, "lightgbm", "random_forest")
    rows = sets.published_week(rows, table)
    title = f"Handbook, published week ({len(rows):,} transactions, {rows['fraud'].sum()} frauds)"
    yield ranking_line(title, rows, "lightgbm")
    yield "", "card precision at 100", card_precision(rows), card_precision(rows, "lightgbm")
    forest = f"{average_precision(rows, 'random_forest')} and {card_precision(rows, 'random_forest')}"
    yield "", "the same two for a random forest", forest


def sparkov(folder):
    yield from both_ways("Sparkov", sets.sparkov(folder))


def birmingham(folder):
    table = sets.birmingham(folder)
    rows, alerts = scored(table, END_OF_2021, END_OF_2022)
    yield "Birmingham (real)", "alerts per transaction", f"{alerts / len(rows):.2%}"
    for planted, what in ((sets.with_sprees, "sprees"), (sets.with_large_payments, "large payments")):
        rows, _ = scored(planted(table, 2022), END_OF_2021, END_OF_2022, labels=False)
        yield "", f"planted {what} caught", cards_caught(rows)


def simulated(_):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "cards.parquet"
        fraudlab(Path(folder), "simulate", "-o", file, "--cards", 100, "--start-year", 2018, "--drift")
        table = pl.read_parquet(file).drop("id").with_row_index("id")
    title = "Simulated cards whose categories and hours change in the test year"
    yield from alert_lines(title, *scored(table, END_OF_2021, END_OF_2022))


def drifting(folder):
    yield from both_ways("Sparkov with drift", sets.with_drift(sets.sparkov(folder)))


SETS = {
    each.__name__: each
    for each in (stone, cloudwalk, handbook, sparkov, birmingham, simulated, drifting, attacks)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds the data sets")
    parser.add_argument("sets", nargs="*", help=f"only these of {', '.join(SETS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - set(SETS):
        parser.error(f"There is no set {unknown.pop()}. Choose from {', '.join(SETS)}.")
    print("| Set | Measure | Fraud Lab | LightGBM | IsolationForest |\n| --- | --- | --- | --- | --- |")
    for name in arguments.sets or SETS:
        try:
            for line in SETS[name](arguments.folder):
                print(f"| {' | '.join([*line, '', ''][:5])} |", flush=True)
        except FileNotFoundError as error:
            print(f"Skipped {name}: {error}", file=sys.stderr)


if __name__ == "__main__":
    main()
