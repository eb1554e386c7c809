"""An own rule with the longest window, against the same counts by polars."""

import numpy as np
import polars as pl

from fraudlab.detectors.arrivals import arrival_order
from fraudlab.detectors.own.rule import Recent, Rule
from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.parties import party_kinds
from fraudlab.engine.decisions import decide
from fraudlab.own_rules.trial import Bench
from tests.benchmarks.speed_data import seconds, timed

DAYS = 366


def years_window(portfolio):
    """On every party of each kind: a count, a sum and a distinct count."""
    decisions = decide(portfolio.scored)
    rows = decisions.rows
    kinds = {kind: int(np.bincount(kind.codes[kind.codes >= 0]).max()) for kind in party_kinds(rows)}
    for kind, busiest in kinds.items():
        other = "merchant" if kind.key == "card" else "card"
        counts = (Recent(measure, 50, DAYS, "days", party=kind.key) for measure in ("count", "total", other))
        rule = Rule("A year", recent=tuple(counts))
        ours = min(timed(lambda r=rule: Bench.between(decisions, -NEVER, NEVER).trial(r)) for _ in range(2))
        plain = timed(lambda k=kind, o=other: _by_polars(rows, k.codes, rows.column(o)))
        what = f"Try a rule with a year's window on every {kind.noun}; the busiest has {busiest:,} rows"
        against = f"polars' `rolling`, {seconds(plain)}"
        yield what, seconds(ours), against, f"{plain / ours:.1f}× as fast"


def _by_polars(rows, party, other):
    at = arrival_order(rows)
    table = pl.DataFrame(
        {"time": rows.time[at], "party": party[at], "amount": rows.amount[at], "other": other[at]}
    )
    windows = table.rolling("time", period=f"{DAYS * DAY}i", group_by="party")
    return windows.agg(pl.len(), pl.col("amount").sum(), pl.col("other").n_unique())
