"""Which of a table's rows are payments, and each one's time, money and card."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from fraudlab.importing import parts
from fraudlab.importing.corrections import DELETES, deletions
from fraudlab.importing.folding import Folded, fold
from fraudlab.importing.guessing.columns import LINK
from fraudlab.importing.guessing.headers import is_secret
from fraudlab.importing.guessing.signs import DESCRIBED_ROWS
from fraudlab.importing.meanings import EVENTS, Meaning
from fraudlab.importing.mending import REPAIRED, LooseRows, copies_of_sound_rows
from fraudlab.importing.options import Guesses, Question
from fraudlab.importing.readers.cells import LINE, Sheet, choose, spread
from fraudlab.importing.reconciling import Ledger, labelled_rows, reconcile, without_summaries
from fraudlab.importing.set_aside import reasons, why_no_transaction
from fraudlab.importing.statuses import Statuses, of_many_people, read_statuses, unsettled
from fraudlab.importing.values import dates
from fraudlab.importing.values.cards import card_cells
from fraudlab.importing.values.money import read_money
from fraudlab.importing.values.times import read_times, with_years
from fraudlab.importing.values.zones import read_offsets
from fraudlab.importing.words import has_stem

_ELSEWHERE = "it went into another row, or is an event"
_MOST_DESCRIPTIONS = 6
_LONGEST_DESCRIPTION = 100


class Payments(NamedTuple):
    """Each column has a cell for every row of the table, whether it is a payment or not."""

    cells: dict[str, pl.Series]
    """By field."""
    money: pl.DataFrame
    """With the times."""
    cards: pl.Series
    is_payment: pl.Series
    set_aside: pl.DataFrame
    named_after_file: bool
    statuses: Statuses | None
    folded: Folded
    reports: pl.Series
    """True for the rows that only report on a payment."""


def find_payments(
    frame: pl.DataFrame, mapping: Mapping[str, str], table: Sheet, guesses: Guesses
) -> Payments:
    cells = {
        field: frame[column]
        if field in ("time", "date", "posted", "reported")
        else frame[column].cast(pl.String)
        for field, column in mapping.items()
    }
    if "merchant" in cells and "description" in cells:
        cells["merchant"] = cells["merchant"].fill_null(cells["description"])
    if "yearless" in cells:
        cells["time"] = with_years(cells["yearless"], guesses)
    other_dates, other_numbers = _witnesses(table, mapping)
    time, timed = read_times(cells, _dates_in(frame, other_dates, table), guesses)
    loose = LooseRows(frame, mapping, time.is_not_null())
    loose.apply(cells, table, guesses)
    time = loose.with_days_carried_down(time, cells, guesses)
    labels = _labels(frame, cells, time)
    kinds = labelled_rows(labels)
    why = without_summaries(why_no_transaction(frame, cells, table), kinds)
    if statuses := read_statuses(cells, guesses):
        why = why.fill_null(unsettled(statuses, cells, guesses))
    if (deleted := deletions(cells)) is not None:
        why = choose(deleted, DELETES, why)
    if table.parts and "card" not in cells and not guesses.options.card:
        cells["card"] = parts.cards_of(frame[LINE], table.parts)
        guesses.warnings.append(
            "There is no card column, so each file is a card of its own (--card names one for all)."
        )
    dated = time.is_not_null() & why.is_null()
    beside = {"remarks": _remarks(frame, table, mapping.get("status")), **_fee(frame, table, mapping)}
    money = read_money(cells | beside, dated, statuses, [frame[c] for c in other_numbers], table, guesses)
    money, instant = money.with_columns(time=time, timed=timed), time
    clocks = [cells[field] for field in ("time", "date") if field in cells]
    if offsets := read_offsets(clocks, cells.get("zone"), choose(timed, time), table, guesses):
        money, instant = (
            money.with_columns(offset=choose(timed, offsets.seconds)),
            time - offsets.seconds.fill_null(0),
        )
        guesses.settled["zone"] = offsets.zone
    if guesses.seller:
        why = why.fill_null(_paid_out(money["amount"], cells, statuses))
    folded = fold(cells, instant, money, why.is_null(), statuses, guesses)
    money = money.with_columns(amount=folded.amount)
    reports, apart = folded.reports, folded.reports | folded.merged
    cells |= {
        field: folded.from_any_row(cells[field]) for field in ("card", "customer", "email") if field in cells
    }
    paid = dated & money["amount"].is_not_null() & why.is_null() & ~apart
    _doubt_side(money["amount"].filter(paid), cells, guesses)
    cards, named_after_file = card_cells(cells, money, paid, table, guesses)
    if statuses and cells.keys() >= {"id", "parent"} and "card" not in cells:
        # A refund's own row names the seller who sends it. Its payment names the buyer.
        sales = (
            pl.DataFrame({"id": cells["id"], "card": cards})
            .filter(paid & ~statuses.refund)
            .drop_nulls()
            .unique("id")
        )
        cards = choose(statuses.refund, spread(cells["parent"], sales["id"], sales["card"])).fill_null(cards)
    why = choose(apart, why.fill_null(_ELSEWHERE), why) if apart.any() else why
    why = why.fill_null(reasons(cells, time, money["amount"], table))
    if REPAIRED in frame.columns:
        copies = copies_of_sound_rows(frame[REPAIRED], money.select("time", "amount", card=cards))
        why = why.fill_null(
            choose(copies, "its cells were shifted, and it copies another row").cast(pl.String)
        )
    if table.parts:
        keys = {"card": cards, "time": time, "amount": money["amount"]}
        keys |= {field: cells[field] for field in ("merchant", "id") if field in cells}
        again = parts.repeated(pl.DataFrame(keys), frame[LINE], table.parts)
        why = why.fill_null(choose(again, parts.IN_AN_EARLIER_FILE).cast(pl.String))
    # Totals and balances are those of a statement. A processor's rows are checked by its layout, or not at all.
    if not (guesses.layout or guesses.seller or apart.any()):
        ledger = _ledger(money.with_columns(frame[LINE], card=cards, label=labels, why=why), kinds)
        why = reconcile(ledger, table.preamble, mapping.get("balance"), guesses)
    listed = why.is_not_null() & ~apart
    listed = listed.scatter(loose.used, False) if loose.used else listed
    set_aside = pl.DataFrame({"line": frame[LINE], "reason": why}).filter(listed)
    if table.parts:
        set_aside = parts.by_own_lines(set_aside, table.parts)
    money = money.drop("balance", "fee", strict=False)
    return Payments(
        cells, money, cards, why.is_null(), set_aside, named_after_file, statuses, folded, reports
    )


def _paid_out(amount: pl.Series, cells: Mapping[str, pl.Series], statuses: Statuses | None) -> pl.Series:
    """In a seller's account, money that goes out is a refund only if nothing shows it to be something else."""
    out = amount.clear(len(amount)).cast(pl.Boolean)
    if statuses and "kind" in cells:
        sold = statuses.kind.is_in([Meaning.PAID.value, Meaning.SETTLED.value, Meaning.AUTHORISED.value])
        other = sold.fill_null(True) if "balance" in cells else sold & statuses.staged
        out = (amount < 0) & other & ~statuses.among(Meaning.REFUND, Meaning.VOIDED, *EVENTS)
    return choose(out, "money that the seller paid out, and no refund").cast(pl.String)


def _doubt_side(amounts: pl.Series, cells: Mapping[str, pl.Series], guesses: Guesses) -> None:
    """A table that is nearly all money back is far likelier a seller's, in which the credits are the purchases."""
    if "side" in guesses.settled or guesses.options.spending:
        return
    selling = of_many_people(cells)
    back = int((amounts < 0).sum())
    if len(amounts) >= (3 if selling else 10) and back >= (0.6 if selling else 0.8) * len(amounts):
        text = f"Of {len(amounts):,} rows, {back:,} would be money back. In a seller's file they are sales."
        choices = {"seller": "a seller's file", "cardholder": "a cardholder's or an issuer's file"}
        guesses.questions.append(Question("side", text, choices))


def _labels(frame: pl.DataFrame, cells: Mapping[str, pl.Series], time: pl.Series) -> pl.Series:
    labels = cells.get("merchant", pl.repeat(None, frame.height, dtype=pl.String, eager=True))
    if time.has_nulls():
        # A row with no date may have its label in any column.
        undated = time.is_null().arg_true()
        texts = frame[undated].select(pl.col(pl.String))
        worded = texts.select(
            pl.coalesce(
                None, *(pl.when(pl.col(c).str.contains(r"^\W*\pL\pL")).then(c) for c in texts.columns)
            )
        )
        labels = labels.clone().scatter(undated, worded.to_series().cast(pl.String))
    return labels


def _ledger(rows: pl.DataFrame, kinds: Mapping[int, str]) -> Ledger:
    several = rows["card"].n_unique() > 1 or ("balance" in rows.columns and rows["currency"].n_unique() > 1)
    keys = rows.select("card", *(["currency"] if "balance" in rows.columns else []))
    return Ledger(
        lines=rows[LINE].to_numpy(),
        amounts=rows["amount"].cast(pl.Float64).to_numpy(),
        balances=rows["balance"].cast(pl.Float64).to_numpy() if "balance" in rows.columns else None,
        times=rows["time"],
        accounts=keys.hash_rows().to_numpy() if several else np.zeros(rows.height, np.int8),
        labels=rows["label"],
        kinds=kinds,
        why=rows["why"],
        fees=rows["fee"].cast(pl.Float64).to_numpy() if "fee" in rows.columns else None,
    )


def _remarks(frame: pl.DataFrame, table: Sheet, status: str | None) -> pl.Series:
    """For the first rows, all that the columns say in words. A `status` of "refunded" is that of a sale."""
    top = frame.head(DESCRIBED_ROWS)
    texts = [top[column] for column in table.columns if top[column].dtype == pl.String and column != status]
    wordy = [cells for cells in texts if cells.head(50).str.contains(r"\pL{4}|[^\x00-\u2e80]").any()]
    wordy = [cells for cells in wordy if not cells.str.contains(LINK).any()]
    wordy.sort(key=lambda cells: -cells.str.contains(" ", literal=True).sum())
    columns = [pl.lit(cells.str.head(_LONGEST_DESCRIPTION)) for cells in wordy[:_MOST_DESCRIPTIONS]]
    if not columns:
        return pl.Series([], dtype=pl.String)
    return pl.select(pl.concat_str(columns, separator=" | ", ignore_nulls=True)).to_series()


def _fee(frame: pl.DataFrame, table: Sheet, mapping: Mapping[str, str]) -> dict[str, pl.Series]:
    """A fee in a column of its own moves the balance too."""
    fees = [column for column in table.columns if has_stem(column, "fee") and column not in mapping.values()]
    return {"fee": frame[fees[0]].cast(pl.String)} if fees and "balance" in mapping else {}


def _witnesses(table: Sheet, mapping: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """Other columns, such as the posting date and the balance, that may settle what the mapped ones do not."""
    texts = {
        c: table.sample[c].drop_nulls().head(20) for c in table.columns if table.sample[c].dtype == pl.String
    }

    read = {column for field, column in mapping.items() if field not in ("balance", "posted")}

    def like(pattern: str, mapped: bool) -> list[str]:
        chosen = (c for c, cells in texts.items() if (c in read) == mapped and not is_secret(c))
        return [column for column in chosen if texts[column].str.contains(pattern).any()]

    day_or_month = r"^\d\d?[./\-]\d\d?[./\-]\d\d"
    return (
        like(day_or_month, mapped=False)[:3] if like(day_or_month, mapped=True) else [],
        like(r"^\D{0,4}[\d., ]+[.,]\d\d\D{0,4}$", mapped=False)[:2]
        if like(r"^\D*\d+[.,]\d{3}\D*$", mapped=True)
        else [],
    )


def _dates_in(frame: pl.DataFrame, columns: list[str], table: Sheet) -> Iterator[str]:
    for column in columns:
        yield from frame[column].drop_nulls().str.replace(dates.CLOCK, "").unique().head(20_000)
    for row in table.preamble:
        yield from re.findall(r"\b\d\d?[./\-]\d\d?[./\-](?:\d{4}|\d\d)\b", " ; ".join(row))
