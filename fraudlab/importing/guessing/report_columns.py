"""Knowing a table of fraud reports or disputes from one of payments, and which of its columns says what."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import REPORT_FIELDS
from fraudlab.importing.guessing.headers import is_secret, meanings
from fraudlab.importing.guessing.outcomes import (
    are_dates,
    are_labels,
    names_fraud,
    names_report,
    tells_declines,
)
from fraudlab.importing.meanings import EVENTS
from fraudlab.importing.readers.cells import Sheet
from fraudlab.importing.role_words import is_listed, mentions
from fraudlab.importing.statuses import meaning_of
from fraudlab.importing.values.labels import is_about_fraud, label_of
from fraudlab.importing.values.quantities import read_numbers
from fraudlab.importing.words import has_stem, plain

_NEARLY_ALL = 0.9
_AMOUNTS = {"amount", "billed", "original", "debit", "credit"}


def may_be_reports(table: Sheet) -> bool:
    """A quick look at the names alone, which spares most files of payments the closer one."""
    return any(
        names_report(name) or names_reason(name) or "fraud" in meanings(name) for name in table.columns
    )


def names_reference(name: str) -> bool:
    """Whether a column may hold a reference to one payment, such as an order's number or the ARN."""
    return mentions(name, "reports.reference") and not mentions(name, "reports.not_reference")


class ReportColumns:
    """The table read as if it held reports. `found` maps fields to columns."""

    def __init__(self, table: Sheet, given: Mapping[str, str]) -> None:
        self.table = table
        self.cells = {name: table.sample[name].drop_nulls() for name in table.columns if not is_secret(name)}
        named = {plain(name): name for name in self.cells}
        self.given = given
        self.found = {
            field: named.get(plain(column), "") for field, column in given.items() if field in REPORT_FIELDS
        }
        self._guess()
        self.found = {field: self.found[field] for field in REPORT_FIELDS if self.found.get(field)}

    def _take(self, field: str, fits: Callable[[str, pl.Series], object], rank: str = "") -> None:
        if field not in self.found:
            free = [
                name for name, cells in self.cells.items() if len(cells) and name not in self.found.values()
            ]
            fitting = [name for name in free if fits(name, self.cells[name])]
            with suppress(ValueError):
                self.found[field] = min(fitting, key=lambda name: meanings(name).get(rank, 1000))

    def _guess(self) -> None:
        take = self._take
        take("reported", lambda name, cells: names_report(name) and are_dates(cells))
        take(
            "fraud",
            lambda name, cells: are_labels(cells) or ("fraud" in meanings(name) and _reads_as_labels(cells)),
        )
        take(
            "report_reason",
            lambda name, cells: (
                names_reason(name) and not cells.cast(pl.String).str.contains(r"^[\d.]+$").all()
            ),
        )
        take("report_reason", lambda name, _: names_reason(name))
        take("reason_code", lambda name, _: names_reason(name))
        take(
            "kind",
            lambda name, cells: (
                not has_stem(name, "status") and _share_of_events(cells) > 0.5 and not names_reason(name)
            ),
        )
        take("dispute_status", lambda name, cells: mentions(name, "disputes.ending") and _tells_ends(cells))
        take(
            "dispute_status",
            lambda name, cells: (
                has_stem(name, "status") and cells.dtype == pl.String and not has_stem(name, "purchase")
            ),
        )
        take(
            "dispute",
            lambda name, _: (
                mentions(name, "reports.dispute", "reports.chargeback", "reports.case")
                and mentions(name, "roles.serial")
                and not mentions(name, "reports.payment", "roles.code")
            ),
        )
        take("currency", lambda name, _: has_stem(name, "currency"))
        take("zone", lambda name, _: "zone" in meanings(name))
        take("id", lambda name, _: "id" in meanings(name) or mentions(name, "reports.payment_id"), "id")
        take("id", lambda name, _: "order" in meanings(name))
        take("card", lambda name, _: "card" in meanings(name), "card")
        take(
            "card",
            lambda _, cells: cells.cast(pl.String).str.contains(r"^[\d ]*[*xX•]{4}[*xX• ]*\d{4}$").all(),
        )
        take("time", lambda name, cells: not names_report(name) and are_dates(cells), "moment")
        take("amount", lambda name, cells: meanings(name).keys() & _AMOUNTS and _are_amounts(cells), "amount")
        take("amount", lambda name, cells: mentions(name, "reports.amount") and _are_amounts(cells))
        take("merchant", lambda name, _: "merchant" in meanings(name), "merchant")

    @property
    def other_ids(self) -> list[str]:
        """Columns that may hold the payment's id, where the likeliest one turns out to be the report's own."""
        return [
            name
            for name, cells in self.cells.items()
            if name not in self.found.values() and cells.dtype == pl.String and len(cells)
            if names_reference(name)
            or (
                not (names_report(name) or mentions(name, "roles.link"))
                and cells.str.contains(r"^[\w\-]*\d[\w\-]*$").all()
                and ("id" in meanings(name) or cells.str.len_chars().ge(6).all())
            )
        ]

    @property
    def are_reports(self) -> bool:
        """Whether every row tells of a report. In a file of payments, few do."""
        found = self.found
        if self.given.get("amount") and not found.keys() & {"reported", "report_reason"}:
            return False
        if {"id", "fraud"} <= found.keys() and not self._may_have_amounts:
            return True
        if "fraud" in found and any(label_of(text) == 0 for text in self._texts("fraud")):
            return False
        filled = [
            name for name, cells in self.cells.items() if len(cells) >= _NEARLY_ALL * self.table.sample.height
        ]
        for field in {"kind", "dispute_status"} & found.keys():
            if (
                found[field] in filled
                and "report_reason" in found
                and _share_of_events(self.cells[found[field]]) == 1
            ):
                return True
        if any(names_fraud(name) and self._marks_a_report(name) for name in filled):
            return True
        reasons = (
            list(map(is_about_fraud, self._texts("report_reason")))
            if found.get("report_reason") in filled
            else []
        )
        if any(reasons) and not any(map(tells_declines, self.cells.values())):
            return found.get("reported") in filled or reasons.count(True) * 3 >= len(reasons)
        # "Report date" alone may as well be the day on which a list of payments was drawn up.
        return found.get("reported") in filled and (
            names_fraud(self.table.name) or not self._may_have_amounts
        )

    def require_a_key(self) -> None:
        found = self.found
        if not ("id" in found or self.other_ids or {"card", "amount"} <= found.keys()):
            raise FileError(
                "reports must name each payment, by its id or by its card, date and amount. Choose the columns "
                f"(--map id=COLUMN). The columns are: {', '.join(self.table.columns[:40])}."
            )

    @property
    def _may_have_amounts(self) -> bool:
        others = (cells for name, cells in self.cells.items() if name not in self.found.values())
        return "amount" in self.found or (
            "time" in self.found
            and any(cells.cast(pl.String).str.contains(r"\d[.,]\d\d?\D*$").any() for cells in others)
        )

    def _marks_a_report(self, name: str) -> bool:
        """A date, a reason, an id or an amount, rather than the "none" or 0.00 of a payment that had no dispute."""
        cells = self.cells[name]
        if name == self.found.get("reported"):
            # Some files write one made-up date wherever there was no report.
            return len(cells) < 20 or _commonest_share(cells) < 0.8 or not self._may_have_amounts
        if name == self.found.get("report_reason"):
            return not any(
                is_listed(text, "roles.placeholders") or text == "0" for text in self._texts("report_reason")
            )
        if mentions(name, "reports.amount"):
            return bool((read_numbers(cells.cast(pl.String)).fill_null(0) != 0).all())
        return mentions(name, "roles.serial") and cells.n_unique() == len(cells)

    def _texts(self, field: str) -> list[str]:
        return self.cells[self.found[field]].cast(pl.String).head(500).to_list()


def _share_of_events(cells: pl.Series) -> float:
    texts = cells.cast(pl.String)
    events = [text for text in texts.unique(maintain_order=True).head(40) if meaning_of(text) in EVENTS]
    return int(texts.is_in(events).sum()) / len(texts)


def _tells_ends(cells: pl.Series) -> bool:
    texts = cells.cast(pl.String).unique(maintain_order=True).head(40)
    return any(mentions(text, "disputes.won", "disputes.lost") for text in texts)


def _commonest_share(cells: pl.Series) -> float:
    return int(cells.unique_counts().max()) / len(cells)  # type: ignore[arg-type]


def names_reason(name: str) -> bool:
    about = mentions(name, "reports.reason") or (names_fraud(name) and mentions(name, "reports.kind"))
    return about and not is_listed(name, "outcomes.decline_reason")


def _reads_as_labels(cells: pl.Series) -> bool:
    texts = cells.cast(pl.String).head(200)
    return sum(label_of(text) is not None for text in texts) * 2 >= len(texts)


def _are_amounts(cells: pl.Series) -> bool:
    return read_numbers(cells.cast(pl.String).head(200)).count() > 0
