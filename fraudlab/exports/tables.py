"""The tables that leave the program: transactions, trends, scores and alerts."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import polars as pl

from fraudlab.detectors.arrivals import arrival_order
from fraudlab.detectors.contract import Decision, Scope
from fraudlab.detectors.trend.profile import TrendClass, stable_day_names
from fraudlab.domain.clock import DAY, NEVER, PERIODS, end_of_day
from fraudlab.domain.events import Events
from fraudlab.domain.export_names import ARRIVAL, column_names
from fraudlab.domain.fields import FIELDS, Kept, Kind
from fraudlab.domain.parties import BIN, party_kind
from fraudlab.domain.reasons import reason_words
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.findings import reasons_for_all
from fraudlab.engine.model import Model
from fraudlab.engine.profiles import profiles_of
from fraudlab.engine.registry import CHECKS, COLUMNS

FileIds = Callable[[Array], Sequence[str]]
"""Gives the exported id of each row number."""

ROWS_AT_ONCE = 100_000
_FIRST = (
    *("merchant", "category", "fraud", "currency", "city", "country", "latitude", "longitude"),
    *("available_credit", "authenticated", "address_match", "declined", "reported"),
)
"""These keep their places in the table of transactions. Any other field follows them."""


def transactions_table(rows: Transactions, ids: FileIds) -> Iterator[pl.DataFrame]:
    """In the order of time. `fraud` is the file's label, or an analyst's verdict where there is one."""
    text, labels = _Texts(rows), rows.labels_known_by()
    fields = [name for name, field in FIELDS.items() if field.shown and name != "merchant_text"]
    keys = [*_FIRST, *(name for name in fields if name not in (*_FIRST, "card", "time", "amount"))]
    whole = {each.key for each in rows.kept if each.kind is Kind.NUMBER and _are_whole(rows.column(each.key))}
    names = column_names(rows)
    bins = party_kind(rows, BIN) if BIN in names else None
    for place, at in enumerate(_parts(arrival_order(rows))):
        columns = _identity(rows, at, ids, text)
        columns |= {key: _cells(rows, key, at, text) for key in keys}
        columns |= {"fraud": _known(labels[at])} | _merchant(at, text)
        for kept in rows.kept:
            cells = _cells(rows, kept.key, at, text)
            columns[names[kept.key]] = cells.cast(pl.Int64) if kept.key in whole and not kept.dated else cells
        if bins:
            columns[names[BIN]] = pl.Series([*bins.names, None], dtype=pl.String).gather(bins.codes[at])
        columns[names[ARRIVAL]] = place * ROWS_AT_ONCE + np.arange(1, len(at) + 1)
        yield pl.DataFrame(columns)


def events_table(events: Events, ids: FileIds) -> pl.DataFrame:
    """`id` is the payment's, and `time` is when the event was received."""

    def texts(values: Array) -> pl.Series:
        return pl.Series(values.tolist(), dtype=pl.String).replace("", None)

    return pl.DataFrame(
        {
            "id": pl.Series(ids(events.row), dtype=pl.String),
            "kind": texts(events.kind),
            "time": _known_times(events.time),
            "amount": pl.Series(events.amount, nan_to_null=True),
            "currency": texts(events.currency),
            "reason": texts(events.reason),
            "fraud": events.fraud.astype(np.int8),
            "outcome": texts(events.outcome),
            "dispute": texts(events.dispute),
        }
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
        flagged = np.flatnonzero(decision)
        said = _reasons(decisions, [(position, Scope.TRANSACTION) for position in at[flagged].tolist()])
        columns = _identity(rows, at, ids, text) | {
            "risk": np.where((rows.amount[at] < 0) & np.isnan(values["risk"][at]), 0, values["risk"][at]),
            "decision": _named(Decision, decision),
            "reasons": pl.repeat("", len(at), eager=True).scatter(flagged, said),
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
        yield pl.DataFrame(
            columns | _merchant(at, text) | {"seen_in_training": seen, "currency": text("currency", at)}
        )


def sample_table(decisions: Decisions, ids: FileIds, at: Array) -> pl.DataFrame:
    columns = _identity(decisions.rows, at, ids, _Texts(decisions.rows))
    return pl.DataFrame(columns | {"risk": decisions.values["risk"][at]})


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
            "reason": _reasons(decisions, each),
        }
    )


def _reasons(decisions: Decisions, alerts: Sequence[tuple[int, Scope]]) -> pl.Series:
    return pl.Series([reason_words(each) for each in reasons_for_all(decisions, alerts)], dtype=pl.String)


def times(seconds: Array) -> pl.Series:
    return pl.Series(np.asarray(seconds, np.int64) * 1000).cast(pl.Datetime("ms"))


def _known_times(seconds: Array) -> pl.Series:
    return times(np.where(seconds < NEVER, seconds, 0)).set(pl.Series(seconds >= NEVER), None)


class _Texts:
    def __init__(self, rows: Transactions) -> None:
        self.rows = rows
        self._names: dict[str, pl.Series] = {}

    def __call__(self, key: str, at: Array) -> pl.Series:
        if key not in self._names:
            self._names[key] = pl.Series([*self.rows.names[key], None], dtype=pl.String)
        return self._names[key].gather(self.rows.column(key)[at])


def _cells(rows: Transactions, key: str, at: Array, text: _Texts) -> pl.Series:
    column, values = rows.declared[key], rows.column(key)[at]
    if column.kind is Kind.TEXT:
        return text(key, at)
    if column.kind is Kind.YES_OR_NO:
        return _known(values)
    if column.kind is Kind.TIME:
        return _known_times(values)
    if isinstance(column, Kept) and column.dated:
        return pl.Series(rows.time[at] // DAY - values, nan_to_null=True).cast(pl.Int32).cast(pl.Date)
    return pl.Series(values, nan_to_null=True)


def _merchant(at: Array, text: _Texts) -> dict[str, pl.Series]:
    """`merchant` is as in the file, and `merchant_name` cleaned."""
    spelling = "merchant" if is_absent(text.rows.merchant_text) else "merchant_text"
    return {"merchant": text(spelling, at), "merchant_name": text("merchant", at)}


def _are_whole(values: Array) -> bool:
    return not (np.abs(values % 1) > 0).any() and not (np.abs(values) > 2**53).any()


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
