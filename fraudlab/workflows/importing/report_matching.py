"""Finding the stored payment that each report is about: by its id, or else by its card, date and amount."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from fraudlab.domain import clock
from fraudlab.domain.card_names import CardName
from fraudlab.domain.merchant_names import cleaned_name, name_key
from fraudlab.domain.words import counted
from fraudlab.importing.reports import OTHER_ID
from fraudlab.importing.statements import Statement
from fraudlab.store import cards
from fraudlab.store.transactions import file_ids, read_names
from fraudlab.store.workspace import Workspace

NEAR_DAYS = 3
"""A report may give the day on which the payment was booked, or the day in another time zone."""
_HALF_A_UNIT = 0.00005
_PARTLY_SHOWN = re.compile(r"(\d*)\D*?(\d{4})(?: \(\d+\))?")

Row = dict[str, Any]


@dataclass(frozen=True)
class Matches:
    rows: pl.DataFrame
    """`row`, once each, and what the reports say of it."""
    set_aside: pl.DataFrame
    warnings: Sequence[str]
    matched: int
    """How many reports found their payment, those that are not about fraud included."""


def match_reports(workspace: Workspace, stored: pl.DataFrame, statement: Statement) -> Matches:
    """`stored` are the workspace's rows, with the fields as columns."""
    reports, stored = _with_ids(workspace, stored, statement)
    search = _Search(workspace, stored, reports, statement.cards)
    found = [search.payment_of(report) for report in reports.iter_rows(named=True)]
    reports = reports.with_columns(
        row=pl.Series([each["row"] if isinstance(each, dict) else None for each in found], dtype=pl.Int64),
        paid=pl.Series([each["time"] if isinstance(each, dict) else None for each in found], dtype=pl.Int64),
        reason=pl.Series([each if isinstance(each, str) else None for each in found], dtype=pl.String),
    )
    warnings = list(search.warnings())
    if "time" in reports.columns and "reported" not in reports.columns:
        days = (reports["time"] // clock.DAY - reports["paid"] // clock.DAY).drop_nulls()
        if (days > NEAR_DAYS).sum() * 2 > len(days):
            reports = reports.with_columns(reported="time")
            warnings.append(
                "Its dates come after those of the payments, so they were taken as the dates of the reports."
            )
    if "report_reason" in reports.columns:
        other = pl.format('"{}" is not about fraud', "report_reason")
        reports = reports.with_columns(
            reason=pl.when(pl.col("fraud").is_null()).then(other).otherwise("reason")
        )
    said = [
        pl.col(name).drop_nulls().last() for name in ("fraud", "report_reason") if name in reports.columns
    ]
    said += [pl.col("reported").min()] if "reported" in reports.columns else []
    return Matches(
        reports.filter(pl.col("reason").is_null()).group_by("row", maintain_order=True).agg(said),
        reports.select("line", "reason").drop_nulls(),
        warnings,
        reports["row"].count(),
    )


def _with_ids(
    workspace: Workspace, stored: pl.DataFrame, statement: Statement
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Both with `file_id`. Of the reports' columns that may hold it, the one with most stored ids does."""
    reports = statement.rows
    columns = sorted(
        (name for name in reports.columns if name.startswith(("file_id", OTHER_ID))),
        key=lambda name: name != "file_id",
    )
    if not columns:
        return reports, stored
    ids = pl.Series(file_ids(workspace, stored["row"].to_numpy()), dtype=pl.String)
    best = max(columns, key=lambda name: int(reports[name].is_in(ids.implode()).sum()))
    if best != "file_id":
        if (
            "file_id" not in columns
            and "card" in reports.columns
            and not reports[best].is_in(ids.implode()).any()
        ):
            return reports, stored
        statement.mapping["id"] = best.removeprefix(OTHER_ID)
    return reports.with_columns(file_id=best), stored.with_columns(file_id=ids)


class _Search:
    def __init__(
        self, workspace: Workspace, stored: pl.DataFrame, reports: pl.DataFrame, named: Sequence[CardName]
    ) -> None:
        self.named, self.cards = named, _possible_cards(workspace, named)
        self.merchants = read_names(workspace, "merchant") if "merchant" in reports.columns else []
        wanted = [
            name
            for name in ("row", "card", "time", "timed", "amount", "merchant", "declined", "file_id")
            if name in stored.columns
        ]
        stored = stored.select(wanted).sort("time", "row")
        self.by_id: dict[str, list[Row]] = {}
        if "file_id" in stored.columns:
            self.by_id = stored.filter(pl.col("file_id").is_in(reports["file_id"].implode())).rows_by_key(
                "file_id", named=True, include_key=True
            )
        on_cards = stored.filter(pl.col("card").is_in([code for codes in self.cards for code in codes]))
        self.by_card: dict[int, list[Row]] = on_cards.filter(pl.col("amount") >= 0).rows_by_key(
            "card", named=True, include_key=True
        )
        self.taken: Counter[int] = Counter()
        self.doubtful = 0

    def payment_of(self, report: Row) -> Row | str:
        """The payment, or why there is none."""
        report = defaultdict(lambda: None, report)
        by_id = [
            each for each in self.by_id.get(report["file_id"], ()) if not self._contradicts(report, each)
        ]
        described = report["card"] is not None and report["amount"] is not None
        if by_id:
            fitting = self._narrowed(report, by_id)
            if len(fitting) > 1 and not described:
                return f'"{report["file_id"]}" is the id of several stored transactions'
        elif described:
            fitting = self._narrowed(report, self._alike(report))
            if len(fitting) > 1 and report["time"] is None:
                return f"{self._in_words(report)} fits {len(fitting)} stored payments, and has no date"
        elif report["file_id"] is None:
            return "it names no payment"
        else:
            return f'"{report["file_id"]}" is the id of no stored transaction'
        if not fitting:
            return f"{self._in_words(report)} fits no stored payment"
        # Two reports of two equal payments take one each.
        free = [each for each in fitting if not self.taken[each["row"]]] or fitting
        self.doubtful += (len(free) > 1) - (len(free) < len(fitting))
        self.taken[free[0]["row"]] += report["fraud"] is not None
        return free[0]

    def warnings(self) -> Iterator[str]:
        if self.doubtful > 0:
            yield (
                f"Several payments have the card, day and amount of {counted(self.doubtful, 'report')}. "
                "The earliest of them got the label."
            )

    def _contradicts(self, report: Row, payment: Row) -> bool:
        """A short id may be the report's own number, which by chance is also some payment's."""
        other_card = report["card"] is not None and payment["card"] not in self.cards[report["card"]]
        other_amount = report["amount"] is not None and not _same_amount(report, payment)
        return other_card and (other_amount or bool(self.cards[report["card"]]))

    def _alike(self, report: Row) -> list[Row]:
        payments = (each for code in self.cards[report["card"]] for each in self.by_card.get(code, ()))
        return [
            each
            for each in payments
            if _same_amount(report, each)
            and (report["time"] is None or _days_apart(report, each) <= NEAR_DAYS)
            and (report["reported"] is None or each["time"] <= clock.end_of_day(report["reported"]))
        ]

    def _narrowed(self, report: Row, payments: list[Row]) -> list[Row]:
        """Those that fit best. A refund or a declined attempt may share the payment's id."""

        def misfit(payment: Row) -> tuple[float, ...]:
            dated = report["time"] is not None
            timed = dated and report["timed"] and payment["timed"]
            return (
                payment["amount"] < 0,
                payment.get("declined") == 1,
                report["amount"] is not None and not _same_amount(report, payment),
                _days_apart(report, payment) if dated else 0,
                report["merchant"] is not None and not self._same_merchant(report, payment),
                abs(report["time"] - payment["time"]) if timed else 0,
            )

        least = min(map(misfit, payments), default=None)
        return [each for each in payments if misfit(each) == least]

    def _same_merchant(self, report: Row, payment: Row) -> bool:
        texts = (report["merchant"], self.merchants[payment["merchant"]] if payment["merchant"] >= 0 else "")
        return len({name_key(cleaned_name(text)) for text in texts}) == 1

    def _in_words(self, report: Row) -> str:
        when = "" if report["time"] is None else f" on {clock.iso(report['time'])[:10]}"
        id_ = "" if report["file_id"] is None else f"{report['file_id']}: "
        return f'"{id_}{report["amount"]:,.2f} on card {self.named[report["card"]].shown}{when}"'


def _same_amount(report: Row, payment: Row) -> bool:
    return abs(report["amount"] - abs(payment["amount"])) < _HALF_A_UNIT


def _days_apart(report: Row, payment: Row) -> int:
    return abs(report["time"] // clock.DAY - payment["time"] // clock.DAY)


def _possible_cards(workspace: Workspace, named: Sequence[CardName]) -> list[set[int]]:
    """The stored cards that each may be. A report often shows fewer of a number's digits than the payments do."""
    if not named:
        return []
    endings = defaultdict(list)
    for code, name in enumerate(cards.shown_names(workspace)):
        if "*" in name and (digits := _PARTLY_SHOWN.fullmatch(name)):
            endings[digits[2]].append((digits[1], code))

    def alike(card: CardName) -> set[int]:
        digits = _PARTLY_SHOWN.fullmatch(card.shown.replace(" ", ""))
        if not digits:
            return set()
        return {
            code
            for start, code in endings[digits[2]]
            if start.startswith(digits[1]) or digits[1].startswith(start)
        }

    return [
        alike(card) if known is None else {known} if card.secret else {known} | alike(card)
        for card, known in zip(named, cards.known_codes(workspace, named), strict=True)
    ]
