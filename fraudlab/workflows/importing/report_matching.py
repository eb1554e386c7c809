"""Finding the stored payment that each report is about: by any reference, or else by its card, date and amount."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from fraudlab.domain import clock
from fraudlab.domain.card_names import CardName
from fraudlab.domain.events import OUTCOMES
from fraudlab.domain.merchant_names import cleaned_name, name_key
from fraudlab.domain.words import counted
from fraudlab.importing.guessing.report_columns import names_reference
from fraudlab.importing.readers.cells import convert
from fraudlab.importing.repeats import TELLING_ID
from fraudlab.importing.reports import OTHER_ID, Reports
from fraudlab.importing.values.currencies import DECIMALS
from fraudlab.importing.words import plain
from fraudlab.store import cards
from fraudlab.store.appending import ids_among
from fraudlab.store.transactions import read_names
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.stage_matching import kept_texts

NEAR_DAYS = 3
"""A report may give the day on which the payment was booked, or the day in another time zone."""
_LONG_REFERENCE = 6
_HALF_A_UNIT = 0.00005
_PARTLY_SHOWN = re.compile(r"(\d*)\D*?(\d{4})(?: \(\d+\))?")

Row = dict[str, Any]


@dataclass(frozen=True)
class Matches:
    rows: pl.DataFrame
    """The reports, each with its payment's `row`, or else the `reason` why it has none."""
    warnings: Sequence[str]


def match_reports(
    workspace: Workspace, stored: pl.DataFrame, found: Reports, mapping: dict[str, str], own_ids: bool = False
) -> Matches:
    """`stored` are the payments to look among. Unless `own_ids`, one that has no id is known by its row's number.

    The `mapping` is told which column held the payments' ids.
    """
    reports, by_reference = found.rows, _references(workspace, stored, found.rows, mapping, own_ids)
    search = _Search(workspace, stored, by_reference, found.cards, "merchant" in reports.columns)
    payments = [search.payment_of(report) for report in reports.iter_rows(named=True)]

    def of_payments(name: str) -> pl.Series:
        return pl.Series(
            [each[name] if isinstance(each, dict) else None for each in payments], dtype=pl.Int64
        )

    reasons = pl.Series([each if isinstance(each, str) else None for each in payments], dtype=pl.String)
    reports, warnings = reports.with_columns(row=of_payments("row"), reason=reasons), list(search.warnings())
    paid = pl.Series(
        [each["amount"] if isinstance(each, dict) else None for each in payments], dtype=pl.Float64
    )
    in_cents = ((reports["amount"] / 100 - paid).abs() < _HALF_A_UNIT).drop_nulls()
    if in_cents.sum() * 2 > len(in_cents):
        decimals = convert(reports["currency"], DECIMALS.get, pl.Int8).fill_null(2)
        reports = reports.with_columns(pl.col("amount") / 10.0**decimals)
        warnings.append(
            "Its amounts are a hundred times those of the payments, so they were taken for minor units."
        )
    if "time" in reports.columns and not reports["reported"].count():
        days = (reports["time"] // clock.DAY - of_payments("time") // clock.DAY).drop_nulls()
        if (days > NEAR_DAYS).sum() * 2 > len(days):
            reports = reports.with_columns(reported="time")
            warnings.append(
                "Its dates come after those of the payments, so they were taken as the dates of the reports."
            )
    return Matches(reports, warnings)


def _references(
    workspace: Workspace, stored: pl.DataFrame, reports: pl.DataFrame, mapping: dict[str, str], own_ids: bool
) -> dict[str, dict[str, list[int]]]:
    """For each of the reports' columns of references, the stored rows that each of its values names.

    The column that holds most stored ids comes first. The others count where their values are too long to
    agree by chance, or where the payments have a column of the same name.
    """
    columns = [name for name in reports.columns if name.startswith(("file_id", OTHER_ID))]
    columns.sort(key=lambda name: name != "file_id")
    if not columns or stored.is_empty():
        return {}
    ids = ids_among(workspace, stored["row"], pl.concat(reports[name] for name in columns), own_ids)
    best = max(columns, key=lambda name: int(reports[name].is_in(ids.implode()).sum()))
    others = (
        kept_texts(workspace, stored["row"], names_reference)
        if not reports[best].is_in(ids.implode()).all()
        else {}
    )
    found: dict[str, dict[str, list[int]]] = {}
    for name in dict.fromkeys([best, *columns]):
        own, long = reports[name], reports[name].filter(reports[name].str.len_bytes() >= _LONG_REFERENCE)
        title = plain(mapping.get("id", "") if name == "file_id" else name.removeprefix(OTHER_ID))
        pairs = [(ids, own if name == best else long)]
        pairs += [(texts, own if plain(key) == title else long) for key, texts in others.items()]
        found[name] = {}
        for texts, wanted in reversed(pairs):
            hits = pl.DataFrame({"text": texts, "row": stored["row"]}).filter(
                texts.is_in(wanted.drop_nulls().implode())
            )
            found[name] |= dict(hits.group_by("text").agg("row").iter_rows())
    if best != "file_id" and found[best]:
        mapping["id"] = best.removeprefix(OTHER_ID)
    return found


class _Search:
    def __init__(
        self,
        workspace: Workspace,
        stored: pl.DataFrame,
        by_reference: Mapping[str, Mapping[str, list[int]]],
        named: Sequence[CardName],
        with_merchants: bool,
    ) -> None:
        self.named, self.cards, self.by_reference = named, _possible_cards(workspace, named), by_reference
        self.merchants = read_names(workspace, "merchant") if with_merchants else []
        wanted = ("row", "card", "time", "timed", "amount", "merchant", "declined")
        stored = stored.select(name for name in wanted if name in stored.columns)
        referred = [row for values in by_reference.values() for rows in values.values() for row in rows]
        self.by_row = {
            each["row"]: each for each in stored.filter(pl.col("row").is_in(referred)).iter_rows(named=True)
        }
        on_cards = stored.filter(pl.col("card").is_in([code for codes in self.cards for code in codes])).sort(
            "time", "row"
        )
        self.by_card: dict[int, list[Row]] = on_cards.filter(pl.col("amount") >= 0).rows_by_key(
            "card", named=True, include_key=True
        )
        self.taken: Counter[int] = Counter()
        self.doubtful = 0

    def payment_of(self, report: Row) -> Row | str:
        """The payment, or why there is none."""
        report = defaultdict(lambda: None, report)
        named = (
            (report[name], [self.by_row[row] for row in sorted(values.get(report[name], ()))])
            for name, values in self.by_reference.items()
        )
        usable = (
            (text, [p for p in payments if not self._contradicts(report, p, text)])
            for text, payments in named
        )
        own = next(
            (report[name] for name in report if name.startswith(("file_id", OTHER_ID)) and report[name]), None
        )
        report["file_id"], by_id = next((each for each in usable if each[1]), (report["file_id"] or own, []))
        described = report["card"] is not None and report["amount"] is not None
        if by_id:
            fitting = self._narrowed(report, by_id)
            if len(fitting) > 1 and not described and len({(p["card"], p["amount"]) for p in fitting}) > 1:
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
        self.taken[free[0]["row"]] += report["kind"] not in OUTCOMES
        return free[0]

    def warnings(self) -> Iterator[str]:
        if self.doubtful > 0:
            yield (
                f"Several payments have the card, day and amount of {counted(self.doubtful, 'report')}. "
                "The earliest of them got the label."
            )

    def _contradicts(self, report: Row, payment: Row, reference: str) -> bool:
        """A short id may be the report's own number, which by chance is also some payment's."""
        if len(reference) >= TELLING_ID:
            return False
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
