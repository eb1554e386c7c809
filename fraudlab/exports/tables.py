"""The tables that leave the program: transactions, trends, scores and alerts."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import polars as pl

from fraudlab.detectors.contract import Decision, Scope
from fraudlab.detectors.trend.profile import TrendClass, stable_day_names
from fraudlab.detectors.velocity import arrival_order
from fraudlab.domain.clock import NEVER, PERIODS, end_of_day
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.findings import reasons
from fraudlab.engine.model import Model
from fraudlab.engine.profiles import profiles_of
from fraudlab.engine.registry import CHECKS, COLUMNS

FileIds = Callable[[Array], Sequence[str]]
"""Gives the exported id of each row number."""

ROWS_AT_ONCE = 100_000


def transactions_table(rows: Transactions, ids: FileIds) -> Iterator[pl.DataFrame]:
    """In the order of time. `fraud` is the file's label, or an analyst's verdict where there is one."""
    text, labels = _Texts(rows), rows.labels_known_by()
    for at in _parts(arrival_order(rows)):
        yield pl.DataFrame(
            _identity(rows, at, ids, text)
            | {name: text(name, at) for name in ("merchant", "category")}
            | {"fraud": _known(labels[at])}
            | {name: text(name, at) for name in ("currency", "city", "country")}
            | {name: getattr(rows, name)[at] for name in ("latitude", "longitude", "available_credit")}
            | {name: _known(getattr(rows, name)[at]) for name in ("authenticated", "address_match")}
        )


def trends_table(rows: Transactions, profiles: Arrays) -> pl.DataFrame:
    own = profiles_of(profiles, rows.cards)
    classes, pins = own["trend_classes"].ravel(), own["trend_pins"].reshape(-1, 2, 7)
    stable_days = [""] * len(classes)
    for at in np.flatnonzero(classes == TrendClass.PERMUTED):
        stable_days[at] = ";".join(stable_day_names(pins[at], int(at % PERIODS)))
    return pl.DataFrame(
        {
            "card": _Texts(rows)("card", np.repeat(rows.bounds[:-1], PERIODS)),
            "period": np.tile(np.arange(1, PERIODS + 1), len(rows.cards)),
            "class": _named(TrendClass, classes),
            "stable_days": pl.Series(stable_days, dtype=pl.String),
        }
    )


def range_of(model: Model, first: int | None, last: int | None) -> tuple[int, int]:
    """From the day `first` through the day `last`: by default, all that follows training."""
    return model.until + 1 if first is None else first, NEVER if last is None else end_of_day(last)


def scores_table(decisions: Decisions, ids: FileIds, start: int, end: int) -> Iterator[pl.DataFrame]:
    """A day's or period's measure is as it stood after the row. Its flag comes later, as an alert."""
    rows, values, text = decisions.rows, decisions.values, _Texts(decisions.rows)
    order = arrival_order(rows, np.flatnonzero((rows.time >= start) & (rows.time <= end)))
    for at in _parts(order):
        decision = decisions.decision[at]
        said = ["; ".join(reasons(decisions, int(p))) if d else "" for p, d in zip(at, decision, strict=True)]
        columns = _identity(rows, at, ids, text) | {
            "risk": np.where((rows.amount[at] < 0) & np.isnan(values["risk"][at]), 0, values["risk"][at]),
            "decision": _named(Decision, decision),
            "reasons": pl.Series(said, dtype=pl.String),
        }
        for name, column in COLUMNS.items():
            shown = pl.Series(values[name][at], nan_to_null=True)
            columns.setdefault(name, shown.cast(pl.Int64) if column.format.endswith(".0f") else shown)
        for name, check in CHECKS.items():
            measure = values[name][at]
            columns.setdefault(name, measure)
            if check.scope is Scope.TRANSACTION:
                columns[f"{name}_flag"] = _known(np.where(np.isnan(measure), -1, decisions.flags[name][at]))
        seen = (~decisions.scored.live[at]).astype(np.int8)
        yield pl.DataFrame(columns | {"merchant": text("merchant", at), "seen_in_training": seen})


def alerts_table(decisions: Decisions, start: int, end: int) -> pl.DataFrame:
    """Those raised from `start` to `end`, in that order."""
    rows, alerts = decisions.rows, decisions.alerts
    alerts = alerts[(alerts.end >= start) & (alerts.end <= end)]
    alerts = alerts[np.lexsort((rows.row[alerts.position], alerts.scope, alerts.end))]
    each = [
        (int(position), Scope(scope)) for position, scope in zip(alerts.position, alerts.scope, strict=True)
    ]
    checks = [";".join(check.name for check in decisions.alerting_at(*alert)) for alert in each]
    return pl.DataFrame(
        {
            "card": _Texts(rows)("card", alerts.position),
            "scope": _named(Scope, alerts.scope),
            "start": times(alerts.start),
            "end": times(alerts.end),
            "raised_at": times(alerts.end),
            "detectors": pl.Series(checks, dtype=pl.String),
            "reason": pl.Series(["; ".join(reasons(decisions, *alert)) for alert in each], dtype=pl.String),
        }
    )


def times(seconds: Array) -> pl.Series:
    return pl.Series(np.asarray(seconds, np.int64) * 1000).cast(pl.Datetime("ms"))


class _Texts:
    def __init__(self, rows: Transactions) -> None:
        self._rows = rows
        self._names = {
            column: pl.Series([*names, None], dtype=pl.String) for column, names in rows.names.items()
        }

    def __call__(self, column: str, at: Array) -> pl.Series:
        return self._names[column].gather(getattr(self._rows, column)[at])


def _identity(rows: Transactions, at: Array, ids: FileIds, text: _Texts) -> dict[str, pl.Series | Array]:
    return {
        "id": pl.Series(ids(rows.row[at]), dtype=pl.String),
        "card": text("card", at),
        "time": times(rows.time[at]),
        "amount": rows.amount[at],
    }


def _parts(order: Array) -> list[Array]:
    return [order[start : start + ROWS_AT_ONCE] for start in range(0, max(len(order), 1), ROWS_AT_ONCE)]


def _known(values: Array) -> pl.Series:
    return pl.Series(values, dtype=pl.Int8).replace(-1, None)


def _named(kinds: type[TrendClass | Decision | Scope], codes: Array) -> pl.Series:
    return pl.Series([kind.name.lower() for kind in kinds]).gather(codes)
