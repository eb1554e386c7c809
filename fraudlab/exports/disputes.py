"""The table of disputes by month."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fraudlab.disputes.book import DisputeBook
from fraudlab.disputes.limits import Limit
from fraudlab.disputes.monthly import by_month
from fraudlab.domain.clock import NEVER, end_of_day
from fraudlab.domain.exchange import Exchange
from fraudlab.explore.dimensions import dimension_named
from fraudlab.importing.values.currencies import decimals_in
from fraudlab.store.events import read_events
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.inputs import read_rows
from fraudlab.workflows.saved import read_choice, sound_model

_COLUMNS = (
    *("payments", "received", "disputed", "expected", "low", "high", "vamp", "ecm", "notices"),
    *("rate", "amount", "disputed_amount", "value_rate"),
)


def read_disputes(workspace: Workspace, day: int | None = None) -> DisputeBook:
    """As known at the end of a day, or else with everything. It needs no training."""
    with workspace.read():
        rows, events = read_rows(workspace), read_events(workspace)
        settings, model = read_choice(workspace).settings(None), sound_model(workspace, with_arrays=False)
    rows = replace(rows, label_delay=model.label_delay) if model else rows
    return DisputeBook.of(
        rows, events, Exchange.of(rows, settings), NEVER if day is None else end_of_day(day)
    )


def disputes_table(book: DisputeBook, limits: Sequence[Limit], by: str | None = None) -> pl.DataFrame:
    """`by` is a column's name, under which its groups follow the month."""
    grouping, name_of = dimension_named(book.rows, by).grouping(len(book.rows)) if by else (None, str)
    monthly = by_month(book, grouping)
    columns = {
        "month": pl.Series(monthly.month.astype("datetime64[M]").astype(str).tolist(), dtype=pl.String)
    }
    if by:
        title = f"{by} (group)" if by in ("month", "limits", "reporting_currency", *_COLUMNS) else by
        columns[title] = pl.Series(list(map(name_of, monthly.group.tolist())), dtype=pl.String)
    decimals = {"expected": 1} | dict.fromkeys(
        ("amount", "disputed_amount"), decimals_in(book.exchange.currency)
    )
    for name in _COLUMNS:
        values = pl.Series(np.round(getattr(monthly, name), decimals.get(name, 8)), nan_to_null=True)
        columns[name] = values.cast(pl.Int64) if name in ("low", "high") else values
    columns["reporting_currency"] = pl.Series([book.exchange.currency] * len(monthly), dtype=pl.String)
    columns["limits"] = pl.Series(
        [monthly.standing(at, limits) for at in range(len(monthly))], dtype=pl.String
    )
    return pl.DataFrame(columns)
