"""The disputes and fraud notices that a file tells of, as a frame with a row for each."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import polars as pl

from fraudlab.domain.clock import DAY
from fraudlab.domain.events import OUTCOMES, EventKind
from fraudlab.domain.words import counted
from fraudlab.importing.meanings import EVENTS, Meaning
from fraudlab.importing.options import Guesses
from fraudlab.importing.readers.cells import Sheet, choose, convert, quoted
from fraudlab.importing.role_words import is_listed, mentions
from fraudlab.importing.statuses import column_meanings, meaning_of
from fraudlab.importing.values.labels import is_about_fraud, is_fraud_code
from fraudlab.importing.values.texts import clean_text
from fraudlab.importing.values.times import read_times
from fraudlab.importing.values.zones import Offsets, read_offsets
from fraudlab.importing.words import means, plain

SCHEMA = pl.Schema(
    {
        "line": pl.Int64,
        "kind": pl.String,
        "reported": pl.Int64,
        "reported_offset": pl.Int64,
        "amount": pl.Float64,
        "currency": pl.String,
        "report_reason": pl.String,
        "outcome": pl.String,
        "dispute": pl.String,
        "about_fraud": pl.Boolean,
    }
)
"""`reported` is as the file wrote it, and `about_fraud` is null where it gives no reason."""
_KINDS = [each.value for each in EVENTS]
_ENDS = [each.value for each in OUTCOMES]


def as_events(rows: pl.DataFrame) -> pl.DataFrame:
    """With every column of `SCHEMA`."""
    return rows.with_columns(
        (pl.col(name) if name in rows.columns else pl.lit(None).alias(name)).cast(kind)
        for name, kind in SCHEMA.items()
    )


def read_reasons(cells: Mapping[str, pl.Series], numbers: Collection[str]) -> pl.Series | None:
    """The scheme's code and the words for it, as one text."""
    parts = [
        clean_text(cells[f].cast(pl.String), numbers) for f in ("reason_code", "report_reason") if f in cells
    ]
    if not parts:
        return None
    parts = [convert(part, lambda text: None if _says_nothing(text) else text, pl.String) for part in parts]
    return pl.select(
        pl.concat_str(map(pl.lit, parts), separator=" ", ignore_nulls=True).replace("", None)
    ).to_series()


def read_report_times(
    cells: pl.Series, zones: pl.Series | None, other_dates: Iterable[str], table: Sheet, guesses: Guesses
) -> tuple[pl.Series, Offsets | None]:
    """In the order of the payments' own dates, and without asking twice. A date alone is in no zone."""
    order = guesses.options.date_order or guesses.settled.get("date_order")
    own = replace(guesses, options=replace(guesses.options, date_order=order), warnings=[])
    time, timed = read_times({"time": cells}, other_dates, own)
    return time, read_offsets([cells], zones, choose(timed, time), table, own)


def read_disputes(
    size: int, said: pl.Series | None, cells: Mapping[str, pl.Series], guesses: Guesses
) -> pl.DataFrame:
    """`kind` and `outcome`, by the rows' own meanings and by a column of the disputes' states."""
    if "dispute_status" not in cells and (said is None or not said.count()):
        nothing = pl.repeat(None, size, dtype=pl.String, eager=True)
        return pl.DataFrame({"kind": nothing, "outcome": nothing})
    rows = pl.DataFrame({"at": pl.int_range(size, eager=True)}).with_columns(
        said=pl.lit(said).cast(pl.String), state=pl.lit(None, pl.String)
    )
    if "dispute_status" in cells:
        texts = cells["dispute_status"]
        guessed = {text: _dispute_state(text) for text in texts.drop_nulls().unique().head(1000)}
        # Beside payments, the word that most rows have is the one for no dispute.
        for usual in texts.drop_nulls().mode().head(1):
            if (texts == usual).sum() * 2 > size and meaning_of(usual) not in EVENTS and not guesses.layout:
                guessed[usual] = guessed.get(usual) if guessed.get(usual) is not Meaning.CHARGEBACK else None
        rows = rows.with_columns(
            state=column_meanings("dispute_status", texts, guessed, guesses).cast(pl.String)
        )
    own, state = (pl.when(pl.col(name).is_in(_KINDS)).then(name) for name in ("said", "state"))
    opened = pl.when(state.is_in(_ENDS)).then(pl.lit(EventKind.CHARGEBACK.value)).otherwise(state)
    return rows.select(kind=pl.coalesce(own, opened), outcome=pl.when(state.is_in(_ENDS)).then(state))


def usual_kind(names: Iterable[str], reasons: pl.Series | None) -> pl.Expr:
    """For reports that do not say what they are: by the names of their columns, or else by their reasons."""
    names = list(names)
    chargeback, notice = pl.lit(EventKind.CHARGEBACK.value), pl.lit(EventKind.FRAUD_NOTICE.value)
    if any(mentions(name, "reports.notice") for name in names):
        return notice
    if any(mentions(name, "reports.chargeback", "reports.dispute") for name in names):
        return chargeback
    if reasons is None:
        return notice
    disputed = convert(reasons, lambda text: is_fraud_code(text) or is_about_fraud(text) is False, pl.Boolean)
    return pl.when(pl.lit(disputed)).then(chargeback).otherwise(notice)


def with_fraud_told(events: pl.DataFrame, of_fraud: bool, guesses: Guesses) -> pl.DataFrame:
    """Adds `about_fraud`, by the schemes' codes first and by words second.

    A reason that is not known here is taken for another kind of dispute if some reason in the file does name
    fraud, unless the file's columns say that it is `of_fraud` throughout.
    """
    events = as_events(events)
    own = set(map(plain, guesses.layout.fraud_reasons)) if guesses.layout else set()

    def tell(reason: str) -> bool | None:
        coded = is_fraud_code(reason)
        return (plain(reason.split()[-1]) in own) if own and coded is None else is_about_fraud(reason)

    about = convert(events["report_reason"], tell, pl.Boolean)
    notice = events["kind"] == EventKind.FRAUD_NOTICE
    unknown = (about.is_null() & events["report_reason"].is_not_null()).fill_null(False)
    guess = of_fraud or not about.any()
    if unknown.any() and not of_fraud and not notice.filter(unknown).all():
        guesses.warnings.append(
            f"Reasons such as {quoted(events['report_reason'].filter(unknown)[0])} do not say whether they are about "
            f"fraud. {counted(int(unknown.sum()), 'report')} with such a reason "
            f"{'counted as fraud' if guess else 'gave no label'}."
        )
    return events.with_columns(about_fraud=choose(unknown, notice | guess, about))


def means_fraud() -> pl.Expr:
    """A chargeback or a fraud notice with no reason does. An inquiry with none does not."""
    usual = pl.col("kind").is_in([EventKind.CHARGEBACK.value, EventKind.FRAUD_NOTICE.value])
    return pl.col("about_fraud").fill_null(usual)


def events_beside_payments(
    rows: pl.DataFrame, said: pl.Series, cells: Mapping[str, pl.Series], table: Sheet, guesses: Guesses
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The payments with their labels, and the events on their own rows, each with its payment's position `at`.

    `said` is each row's meaning, and `rows` have what the file gave of `fraud` and `report_reason`.
    """
    if "reported" in cells and cells["reported"].count():
        rows = _with_report_times(rows, cells, table, guesses)
    told = read_disputes(rows.height, said, cells, guesses)
    labelled = "fraud" in rows.columns and rows["fraud"].count() > 0
    label = pl.col("fraud") if labelled else pl.lit(None, pl.Int8)
    described = [pl.col(name).is_not_null() for name in ("reported", "report_reason") if name in rows.columns]
    if "dispute_amount" in rows.columns:
        rows = rows.with_columns(pl.col("dispute_amount").abs().replace(0, None))
        # Sums that exceed their payments are of something else, such as the customer's earlier disputes.
        fitting = rows["dispute_amount"] <= rows["amount"].abs()
        described += (
            [pl.col("amount").is_not_null()]
            if guesses.layout or fitting.sum() >= 0.9 * fitting.count()
            else []
        )
    unlabelled = pl.any_horizontal(False, *described) & (not labelled)
    if labelled and "report_reason" in rows.columns:
        unlabelled |= pl.lit(convert(rows["report_reason"], is_about_fraud, pl.Boolean)).not_()
    wanted = [name for name in (*SCHEMA, "fraud") if name in rows.columns and name != "amount"]
    events = rows.select(
        *wanted,
        *told,
        at=pl.int_range(pl.len()),
        amount=pl.lit(rows.get_column("dispute_amount", default=None)),
    )
    events = events.filter((pl.col("kind").is_not_null() | (label == 1) | unlabelled).fill_null(False))
    if events.is_empty():
        return rows, as_events(events)
    names = [
        cells[f].name
        for f in ("fraud", "reported", "report_reason", "dispute_status", "dispute_amount")
        if f in cells
    ]
    kind = usual_kind(names, events.get_column("report_reason", default=None))
    of_fraud = labelled and not mentions(cells["fraud"].name, "reports.chargeback", "reports.dispute")
    events = with_fraud_told(events.with_columns(pl.col("kind").fill_null(kind)), of_fraud, guesses)
    if of_fraud:
        # The file's own label outranks what a reason seems to say.
        about = pl.when(pl.col("report_reason").is_not_null() | (label == 0)).then(label == 1)
        events = events.with_columns(about_fraud=pl.coalesce(about, "about_fraud"))
    labels = events.select(pl.when(means_fraud()).then(1).when(label == 0).then(0).cast(pl.Int8)).to_series()
    fraud = rows.select(label if labelled else pl.repeat(None, pl.len(), dtype=pl.Int8)).to_series()
    return rows.with_columns(fraud=fraud.clone().scatter(events["at"], labels)), events.drop(
        "fraud", strict=False
    )


def _with_report_times(
    rows: pl.DataFrame, cells: Mapping[str, pl.Series], table: Sheet, guesses: Guesses
) -> pl.DataFrame:
    reported, offsets = read_report_times(cells["reported"], cells.get("zone"), [], table, guesses)
    if len(unread := cells["reported"].filter(reported.is_null()).drop_nulls()):
        guesses.warnings.append(
            f"Report dates such as {quoted(str(unread[0]))} are no dates, and were left out in "
            f"{counted(len(unread), 'row')}."
        )
    # Some files write a made-up early date wherever there was no report.
    reported = choose(reported >= rows["time"] - 2 * DAY, reported)
    return rows.with_columns(reported=reported, reported_offset=pl.lit(offsets and offsets.seconds, pl.Int64))


def _says_nothing(text: str) -> bool:
    return text == "0" or is_listed(text, "roles.placeholders")


def _dispute_state(text: str) -> Meaning | None:
    """Any state of a dispute shows that there is one."""
    if _says_nothing(text) or means(text, "no", "genuine") or mentions(text, "disputes.none"):
        return None
    meaning = meaning_of(text)
    worded = (
        each for each in (Meaning.INQUIRY, Meaning.WON, Meaning.LOST) if mentions(text, f"disputes.{each}")
    )
    return meaning if meaning in EVENTS else next(worded, Meaning.CHARGEBACK)
