"""The panel: five labelled sets of different shapes, each scored on three stretches that do not overlap.

The folder's panel/ holds each set as a Parquet file, and sets.json with its columns' roles and the `days` that cut it.
"""

import json
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl
from sklearn.metrics import average_precision_score

from tests.benchmarks.quality_peers import PEERS, peer_scores
from tests.benchmarks.quality_runs import running
from tests.workspaces import table as parsed

ROUNDS = 10


def panel(folder):
    yield from _table(folder, _by_the_protocol)


def peers(folder):
    yield from _table(folder, _of_the_peers)


def verdicts(folder):
    yield from _table(folder, _after_verdicts)


def report_dates(folder):
    """Adyen with each chargeback known only from the day on which it came."""
    table, roles = _sets(folder)["adyen"]
    booked = pl.read_csv(folder / "data" / "adyen.csv.gz", infer_schema=False).filter(
        simple_journal="Chargeback"
    )
    times = {"time": "creationdate", "reported": "bookingdate"}
    booked = booked.select(
        **{name: pl.col(each).str.to_datetime() for name, each in times.items()}, fraud=pl.lit(1, pl.Int8)
    )
    table = table.join(
        booked.unique("time", keep="first"), on=("time", "fraud"), how="left", maintain_order="left"
    )
    with running(table, roles) as run:
        found = [run.train_and_score(*days) for days in pairwise(roles["days"])]
    yield "Adyen with its report dates", "average precision", f"{np.mean([*map(_precision, found)]):.3f}"
    yield "", "the probabilities' sum over the frauds", f"{np.mean([*map(_predicted, found)]):.2f}"


def _sets(folder):
    roles = json.loads((folder / "panel" / "sets.json").read_text())
    return {name: (pl.read_parquet(folder / "panel" / f"{name}.parquet"), roles[name]) for name in roles}


def _table(folder, measure):
    found = {name: measure(*each) for name, each in _sets(folder).items()}
    yield "", *found, "mean"
    for title in next(iter(found.values())):
        figures = [each[title] for each in found.values()]
        yield title, *(f"{figure:.3f}" for figure in (*figures, np.mean(figures)))


def _precision(rows, score="risk"):
    rows = rows.drop_nulls("fraud")
    return average_precision_score(rows["fraud"], rows[score])


def _predicted(rows):
    return rows.drop_nulls("fraud")["probability"].sum() / rows["fraud"].sum()


def _by_the_protocol(table, roles):
    with running(table, roles) as run:
        labelled = [run.train_and_score(*days) for days in pairwise(roles["days"])]
        unlabelled = [run.train_and_score(*days, "--no-labels") for days in pairwise(roles["days"])]
    return {
        "With labels": np.mean([*map(_precision, labelled)]),
        "The probabilities' sum over the frauds": np.mean([*map(_predicted, labelled)]),
        "Without labels": np.mean([*map(_precision, unlabelled)]),
    }


def _of_the_peers(table, roles):
    rows, day = table.join(peer_scores(table, roles, roles["days"]), on="id"), pl.col("time").dt.date()
    days = pairwise(map(date.fromisoformat, roles["days"]))
    stretches = [rows.filter(day > until, day <= last) for until, last in days]
    return {name: np.mean([_precision(each, name) for each in stretches]) for name in PEERS}


def _after_verdicts(table, roles):
    """Reviews the days through the first date without labels, judges what `sample` asks for, and scores the rest."""
    until, last = roles["days"][0], roles["days"][-1]
    early, blind = pl.col("time").dt.date() <= date.fromisoformat(until), table.drop("fraud")
    words = table.select(
        "id", verdict=pl.col("fraud").replace_strict({1: "fraud", 0: "genuine"}, default="unsure")
    )
    found = {}
    for rounds in (0, ROUNDS):
        with running(table, roles, blind.filter(early)) as run:
            run.command("train", "--review-all")
            for _ in range(rounds):
                asked = [line["id"] for line in parsed(run.command("sample").stdout)]
                words.filter(pl.col("id").is_in(asked)).write_csv(run.folder / "verdicts.csv")
                run.command("import-verdicts", run.folder / "verdicts.csv")
                run.command("train")
            run.add(blind.filter(~early))
            found[f"After {10 * rounds} verdicts"] = _precision(run.score(until, last))
    return found
