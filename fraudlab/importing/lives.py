"""What a table of payments tells of their later lives: results, labels, and the rows that only report on one."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import polars as pl

from fraudlab.domain.clock import DAY
from fraudlab.importing import events
from fraudlab.importing.guessing.headers import meanings
from fraudlab.importing.guessing.outcomes import names_fraud
from fraudlab.importing.guessing.report_columns import names_reason, names_reference
from fraudlab.importing.layouts import Layout
from fraudlab.importing.meanings import EVENTS, Meaning
from fraudlab.importing.options import Guesses, Question
from fraudlab.importing.payments import Payments
from fraudlab.importing.readers.cells import LINE, Sheet, choose, convert
from fraudlab.importing.reports import Reports, read_clues
from fraudlab.importing.role_words import mentions
from fraudlab.importing.statuses import reference_cells
from fraudlab.importing.values import times
from fraudlab.importing.values.labels import label_of
from fraudlab.importing.words import has_stem

LATER_ID = "Id of a later stage"
"""The kept column for the id of a capture or a clearing, by which a dispute may name the payment."""
_LATE = 3 * DAY
"""Payments are booked sooner than this, and chargebacks come later."""
FROM_ANY_STAGE = ("merchant", "category", "fraud", "decline_reason", "reported", "report_reason")
"""The fields that a payment takes from a later stage, where its first leaves them empty."""


def with_later_stages(frame: pl.DataFrame, found: Payments, mapping: Mapping[str, str]) -> pl.DataFrame:
    """The references that only a later stage has go to the payment's row."""
    if "parent" in mapping and "id" in mapping and found.statuses and found.statuses.staged:
        later = found.statuses.among(Meaning.SETTLED) & frame[mapping["parent"]].is_not_null()
        frame = frame.with_columns(choose(later, frame[mapping["id"]]).alias(LATER_ID))
    if not found.folded.merged.any():
        return frame
    names = [name for name in frame.columns if name == LATER_ID or names_reference(name)]
    return frame.with_columns(found.folded.from_any_row(frame[name]) for name in names)


def declined_by(meaning: pl.Series, can_decline: bool) -> pl.Series | None:
    """1, 0, or null where an attempt has had no answer. None if the file does not tell of declines at all."""
    declined = meaning == Meaning.DECLINED
    if not (can_decline or declined.any()):
        return None
    return choose(~meaning.is_in([Meaning.RECEIVED.value, Meaning.PENDING.value]), declined.cast(pl.Int8))


def checks_by_layout(cells: pl.Series, layout: Layout) -> pl.Series:
    """A source's own letters for a check of the credentials, as "passed" and "failed"."""
    results: dict[Meaning | None, str] = {Meaning.PAID: "passed", Meaning.DECLINED: "failed"}
    return convert(cells, lambda text: results.get(layout.meaning("authenticated", text)), pl.String)


def rows_of_reports(
    frame: pl.DataFrame, found: Payments, numbers: Collection[str], table: Sheet, guesses: Guesses
) -> Reports | None:
    """The rows that only refer to a payment. Each one's own date is when its event was received."""
    if not (at := found.reports).any():
        return None
    frame, money = frame.filter(at), found.money.filter(at)
    cells = {field: column.filter(at).cast(pl.String) for field, column in found.cells.items()}
    if (references := reference_cells(cells)) is not None:
        cells["id"] = references
    texts = [frame[name] for name in table.columns if frame[name].dtype == pl.String and frame[name].count()]
    reasons = [each for each in texts if names_reason(each.name) and not guesses.layout]
    cells = (
        dict(zip(("report_reason", "reason_code"), reasons, strict=False)) | cells
        if "report_reason" not in cells
        else cells
    )
    others = [
        each
        for each in texts
        if names_reference(each.name) or each.name == getattr(cells.get("parent"), "name", "")
        if each.name != getattr(references, "name", "")
    ]
    clues, cards = read_clues(cells, others, numbers, guesses)
    rows = money.select(
        "currency",
        *events.read_disputes(money.height, found.folded.meaning.filter(at), {}, guesses),
        line=frame[LINE],
        amount=pl.col("amount").abs().replace(0, None),
        reported="time",
        reported_offset=pl.lit(money.get_column("offset", default=None)),
        report_reason=pl.lit(events.read_reasons(cells, numbers), pl.String),
        **clues,
    )
    return Reports(events.with_fraud_told(rows, False, guesses), cards)


def column_of_receipt(
    frame: pl.DataFrame, found: Payments, mapping: Mapping[str, str], guesses: Guesses
) -> pl.Series | None:
    """Where a chargeback is a payment's state, a date that is long after just those payments is when it came."""
    disputed = found.is_payment & found.folded.meaning.is_in([each.value for each in EVENTS]).fill_null(False)
    if (
        not disputed.any()
        or guesses.options.mapping.get("reported") == ""
        or guesses.options.mapping.get("booked") == ""
    ):
        return None
    if "booked" in mapping:
        return choose(disputed, frame[mapping["booked"]]).alias(mapping["booked"])
    usual = (found.is_payment & ~disputed).arg_true().head(500)
    order = Guesses(replace(guesses.options, date_order=guesses.settled.get("date_order", "dmy")))

    def lag(name: str, at: pl.Series) -> float:
        cells = frame[name].gather(at)
        if times.describe(cells) not in ("date", "time"):
            return 0
        lags = times.read_times({"time": cells}, (), order)[0] - found.money["time"].gather(at)
        return lags.median() or 0  # type: ignore[return-value]

    for name in frame.columns[2:]:
        dated = "posting" in meanings(name) or has_stem(name, "changed")
        if not dated or name in (mapping.get("time"), mapping.get("date")):
            continue
        if lag(name, disputed.arg_true().head(500)) > max(_LATE, 3 * lag(name, usual)):
            return choose(disputed, frame[name]).alias(name)
    return None


def unread_labels(columns: Mapping[str, pl.Series]) -> Iterator[str]:
    """For a file that gave no label, a warning about each other column that may hold one."""
    for name, cells in columns.items():
        if cells.dtype != pl.String or not cells.count():
            continue
        few = cells.head(2000).n_unique() <= 40
        named = names_fraud(name) and not mentions(name, "roles.foresight") and cells.n_unique() > 1
        words = (
            few
            and convert(
                cells, lambda text: not text.isdigit() and names_fraud(text) and len(text) < 30, pl.Boolean
            ).any()
        )
        if (named or words) and not mentions(name, "outcomes.decline_reason", "outcomes.response"):
            field = "fraud" if named and convert(cells.head(2000), label_of, pl.Int8).count() else "status"
            yield (
                f'No label was read, but "{name}" speaks of fraud or disputes. If it holds them, say so '
                f"({Question.flags({field: name})}, and --means VALUE=chargeback for a value of a status)."
            )
