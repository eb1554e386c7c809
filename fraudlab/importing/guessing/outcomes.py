"""Which columns say how a payment ended: whether it was declined, and whether it was reported as fraud."""

import polars as pl

from fraudlab.domain.fields import IMPORTED
from fraudlab.importing.readers.cells import Sheet, whole_numbers
from fraudlab.importing.role_words import is_listed, listed, mentions
from fraudlab.importing.values import times
from fraudlab.importing.values.declines import are_iso_codes, read_declined
from fraudlab.importing.values.labels import is_about_fraud, label_of
from fraudlab.importing.words import has_stem, means, plain, section

_MOST_RESULTS = 60
"""A column with more different texts than this is no column of results."""
_READABLE = 0.8
_OUTCOMES = ("time", "reported", "report_reason", "declined", "decline_reason")
_OF_AN_EXPORT = {"settled", "converted", "converted_currency"}
"""In another file than our own export, which has them all, these names may mean something else."""
_WITHOUT_WORDS = [field for field in IMPORTED if field not in section("columns") and field not in _OUTCOMES]


def guess_outcomes(table: Sheet, found: dict[str, str]) -> None:
    """Adds `declined`, `decline_reason`, `fraud`, `reported` and `report_reason` to `found`, where it lacks them."""

    def free() -> list[pl.Series]:
        taken = {column for field, column in found.items() if field not in ("status", "errors")}
        return [table.sample[column].drop_nulls() for column in table.columns if column not in taken]

    def settle(field: str, columns: list[pl.Series]) -> None:
        if columns:
            found.setdefault(field, columns[0].name)

    # Reports find their payments by id. And a column with a field's own name, as in an export, is that field.
    settle("id", [cells for cells in free() if is_listed(cells.name, "reports.payment_id")])
    for field in _WITHOUT_WORDS:
        if field in _OF_AN_EXPORT and not set(table.columns) >= _OF_AN_EXPORT:
            continue
        settle(field, [cells for cells in free() if cells.name == field])
    dated = [cells for cells in free() if names_report(cells.name) and are_dates(cells)]
    labels = [cells for cells in free() if are_labels(cells)]
    settle("fraud", sorted(labels, key=lambda cells: cells.is_empty()))
    settle("fraud", [cells for cells in free() if _are_words_for_labels(cells)])
    settle(
        "dispute_amount",
        [
            cells
            for cells in free()
            if names_fraud(cells.name) and mentions(cells.name, "reports.amount") and cells.dtype == pl.String
        ],
    )
    # Without labels beside it, a date on most rows is that of something else, such as the file itself.
    settle(
        "reported",
        [
            cells
            for cells in dated
            if found.get("fraud") or names_fraud(cells.name) or len(cells) * 2 <= table.sample.height
        ],
    )
    settle("report_reason", [cells for cells in free() if _are_report_reasons(cells, "reported" in found)])
    if found.get("report_reason"):
        settle("reason_code", [cells for cells in free() if _are_report_reasons(cells, False)])
    results = [cells for cells in free() if tells_declines(cells)]
    settle(
        "declined",
        sorted(
            results,
            key=lambda cells: (not _named(cells, "declined", "approved"), not _named(cells, "response")),
        ),
    )
    if found.get("declined"):
        settle("decline_reason", [cells for cells in free() if _named(cells, "decline_reason")])
        settle("decline_reason", [cells for cells in free() if _named(cells, "response")])


def names_fraud(name: str) -> bool:
    """Whether the name speaks of fraud, a chargeback or a dispute."""
    return mentions(name, "reports.label", "reports.dispute") and not mentions(name, "reports.not_label")


def names_report(name: str) -> bool:
    """Whether it speaks of any kind of report. "Disputed transaction date" is still the payment's."""
    if mentions(name, "reports.payment") and not mentions(name, "reports.report"):
        return False
    return names_fraud(name) or (mentions(name, "reports.report") and not mentions(name, "reports.not_label"))


def _named(cells: pl.Series, *kinds: str) -> bool:
    name = plain(cells.name).removeprefix("transaction").removeprefix("txn")
    return any(name in listed(f"outcomes.{kind}") for kind in kinds)


def are_dates(cells: pl.Series) -> bool:
    """In the first rows a column of report dates may well be empty, and then its name must do."""
    if cells.is_empty():
        return mentions(cells.name, "reports.date")
    if mentions(cells.name, "roles.serial", "reports.amount", "reports.reason"):
        return False
    if cells.dtype == pl.String and not cells.head(20).str.contains(r"^.{0,20}\d.{4,30}$").any():
        return False
    return times.describe(cells.head(40)) in ("date", "time")


def are_labels(cells: pl.Series) -> bool:
    if not mentions(cells.name, "reports.label") or mentions(
        cells.name, "reports.not_label", "reports.reason"
    ):
        return False
    if cells.is_empty():
        return not mentions(cells.name, "roles.number", "roles.serial", "reports.kind", "reports.date")
    texts = cells.cast(pl.String).head(500)
    known = [text for text in texts.unique() if label_of(text) is not None]
    return not mentions(cells.name, "roles.number") and texts.is_in(known).sum() >= _READABLE * len(texts)


def _are_words_for_labels(cells: pl.Series) -> bool:
    """Under any name: a word for fraud, and one for its absence."""
    texts = cells.cast(pl.String).unique().head(4).to_list() if cells.head(50).n_unique() < 4 else []
    known = all(means(text, "fraud", "genuine") for text in texts) and not mentions(
        cells.name, "reports.not_label"
    )
    return known and set(map(label_of, texts)) == {0, 1}


def _are_report_reasons(cells: pl.Series, dated: bool) -> bool:
    if not mentions(cells.name, "reports.reason") or _named(cells, "decline_reason"):
        return False
    if names_report(cells.name):
        return True
    return dated and any(is_about_fraud(text) for text in cells.cast(pl.String).unique().head(200))


def tells_declines(cells: pl.Series) -> bool:
    """By a name for results and cells that fit it, or under any name by the words for approved and declined."""
    if (
        cells.dtype != pl.String
        or mentions(cells.name, "outcomes.other_check")
        or has_stem(cells.name, "not_status")
    ):
        return False
    if _named(cells, "decline_reason") or mentions(cells.name, "reports.reason"):
        return False
    if cells.is_empty() or (cells.n_unique() > _MOST_RESULTS and not _named(cells, "response")):
        return False
    said = read_declined(cells, [], [])
    read = whole_numbers(cells).replace_strict(said, default=None, return_dtype=pl.Int8)
    if _named(cells, "declined", "approved"):
        return read.count() >= _READABLE * len(cells)
    if _named(cells, "response"):
        coded = cells.str.contains(r"^(?:\d{3,5}|\d)$").all()
        return coded or (
            read.count() >= _READABLE * len(cells) and bool((read == 0).any() or len(cells) < 20)
        )
    if cells.str.contains(r"^\d+$").any():
        return are_iso_codes(cells) or (
            mentions(cells.name, "outcomes.response") and (read == 0).sum() * 2 > len(cells)
        )
    if mentions(cells.name, "outcomes.result", "outcomes.status") and (read == 1).any():
        return True
    return read.count() >= _READABLE * len(cells) and any(
        mentions(text, "results.declined") or plain(text) in ("approved", "authorized", "authorised")
        for text in cells.unique()
    )
