"""Folding the rows of one payment into one: the items of an order, and the stages of its life."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import polars as pl

from fraudlab.domain.clock import DAY
from fraudlab.domain.words import counted
from fraudlab.importing.meanings import EVENTS, STAGES, Meaning
from fraudlab.importing.options import Guesses
from fraudlab.importing.readers.cells import choose
from fraudlab.importing.statuses import Statuses, reference_cells
from fraudlab.importing.words import has_stem, means

LONGEST_LIFE = 120 * DAY
"""A stage comes at most so long after its payment. After that, the id is taken to have been used again."""


@dataclass
class Folded:
    """Each column has a cell for every row of the table."""

    first: pl.Series
    """The position of the row that stands for this one's payment."""
    amount: pl.Series
    settled: pl.Series
    meaning: pl.Series
    """At a payment's first row, "declined" if any of its stages was."""
    reports: pl.Series
    """True for an event that only refers to a payment."""

    @property
    def merged(self) -> pl.Series:
        return self.first != pl.int_range(len(self.first), eager=True)

    def from_any_row(self, cells: pl.Series) -> pl.Series:
        """Each empty cell is filled from another row of its payment."""
        if not cells.has_nulls() or not self.merged.any():
            return cells
        rows = pl.DataFrame({"cell": cells, "first": self.first})
        return cells.fill_null(rows.select(pl.col("cell").drop_nulls().first().over("first")).to_series())


class _Step(NamedTuple):
    reference: str
    time: int
    rank: int
    at: int
    meaning: str
    text: str
    amount: float
    card: str | None
    own_id: str
    currency: str | None


def fold(
    cells: Mapping[str, pl.Series],
    instant: pl.Series,
    money: pl.DataFrame,
    readable: pl.Series,
    statuses: Statuses | None,
    guesses: Guesses,
) -> Folded:
    """`readable` marks the rows that are not set aside whatever their date and amount."""
    size, amount = money.height, money["amount"]
    no = pl.repeat(False, size, eager=True)
    meaning = (
        statuses.meaning.cast(pl.String) if statuses else pl.repeat(None, size, dtype=pl.String, eager=True)
    )
    folded = Folded(pl.int_range(size, eager=True), amount.clone(), amount.clear(size), meaning, no)
    references = reference_cells(cells)
    if references is None and not statuses:
        return folded
    rows = pl.DataFrame({"time": instant, "amount": amount, "meaning": meaning}).with_columns(
        at=pl.int_range(size),
        currency=money["currency"],
        reference=pl.lit(references, pl.String),
        card=pl.lit(cells.get("card"), pl.String),
    )
    if "item" in cells and references is not None:
        _fold_items(
            rows.with_columns(reference=cells.get("order", references)).filter(readable),
            cells,
            folded,
            guesses,
        )
    if statuses:
        rows = rows.with_columns(
            amount=folded.amount,
            text=statuses.text,
            kind=statuses.kind_text,
            parent=pl.lit(cells.get("parent"), pl.String),
        )
        rows = rows.filter(readable & ~folded.merged, pl.col("time").is_not_null())
        folded.reports = no.clone().scatter(_only_events(rows, statuses), True)
        folded.settled = choose(
            statuses.among(Meaning.VOIDED), 0.0, choose(statuses.among(Meaning.SETTLED), folded.amount)
        )
        if statuses.staged:
            folded.amount = choose(statuses.among(Meaning.VOIDED), folded.amount.abs(), folded.amount)
            before = int(folded.merged.sum())
            _fold_stages(rows, folded)
            _fold_unknown_steps(rows, folded)
            if count := int(folded.merged.sum()) - before:
                guesses.notes.append(
                    f"{counted(count, 'row')} of later stages went into the payments that they belong to."
                )
    return folded


def _fold_items(rows: pl.DataFrame, cells: Mapping[str, pl.Series], folded: Folded, guesses: Guesses) -> None:
    """The rows of one order and second are summed, unless each repeats the order's total."""
    rows = rows.drop_nulls("reference").filter(pl.col("reference").is_duplicated())
    rows = rows.with_columns(pl.col("time", "card").forward_fill().over("reference"))
    back = (pl.col("amount") < 0) & (pl.col("meaning") == Meaning.REFUND)
    rows = rows.with_columns(
        state=pl.when(back).then(pl.lit("back")).otherwise("meaning").forward_fill().over("reference")
    )
    orders = rows.group_by("reference", "time", "card", "state").agg(
        "at",
        first=pl.col("at").filter(pl.col("amount").is_not_null()).first(),
        total=pl.col("amount").sum(),
        priced=pl.col("amount").count(),
        prices=pl.col("amount").drop_nulls().n_unique(),
    )
    orders = orders.filter(pl.col("at").list.len() > 1, pl.col("first").is_not_null())
    if orders.is_empty():
        return
    several = orders.filter(pl.col("priced") > 1)
    name = cells["amount"].name if "amount" in cells else ""
    repeats = (
        not guesses.layout
        and (several["prices"] == 1).all()
        and (several.height > 3 or has_stem(name, "whole_order"))
    )
    if not repeats:
        folded.amount.scatter(orders["first"], orders["total"].round(4))
    items = orders.select("at", "first").explode("at", empty_as_null=False)
    folded.first.scatter(items["at"], items["first"])
    how = "has the total that its rows repeat" if repeats and several.height else "is one payment"
    guesses.notes.append(
        f"{counted(items.height, 'row')} are the items of {counted(orders.height, 'order')}, and each order {how}."
    )


def _only_events(rows: pl.DataFrame, statuses: Statuses) -> pl.Series:
    """The positions of the events that are not on their payment's own row."""
    is_event = pl.col("meaning").is_in([each.value for each in EVENTS]).fill_null(False)
    events = rows.filter(is_event).sort("time", "at")
    if statuses.typed and (statuses.staged or statuses.kind.gather(events["at"]).is_in(list(EVENTS)).any()):
        return events["at"]
    paid = (
        rows.filter(~is_event, pl.col("meaning").ne_missing(Meaning.DECLINED))["reference"]
        .drop_nulls()
        .implode()
    )
    again = pl.col("reference").is_not_null() & ~pl.col("reference").is_first_distinct()
    apart = pl.col("reference").is_in(paid) | pl.col("parent").is_in(paid) | again | (pl.col("amount") < 0)
    return events.filter(apart.fill_null(False))["at"]


def _fold_stages(rows: pl.DataFrame, folded: Folded) -> None:
    _fold_refunds(rows.filter(meaning=Meaning.REFUND).drop_nulls("reference"), folded)
    ranks = {meaning.value: rank for meaning, rank in STAGES.items()}
    rows = rows.with_columns(rank=pl.col("meaning").replace_strict(ranks, default=None, return_dtype=pl.Int8))
    rows = rows.drop_nulls(["rank", "reference"]).with_columns(
        pl.col("amount").fill_null(0), own_id="reference"
    )
    # A clearing names its authorisation, and a reversal may name that clearing.
    for _ in range(2 if rows["parent"].count() else 0):
        opening = rows.filter(pl.col("rank") < STAGES[Meaning.SETTLED])["reference"].implode()
        follows = (pl.col("rank") == STAGES[Meaning.SETTLED]) & pl.col("parent").is_in(opening)
        follows |= (pl.col("meaning") == Meaning.VOIDED) & pl.col("parent").is_in(rows["reference"].implode())
        links = rows.filter(follows).unique("reference")
        rows = rows.with_columns(pl.col("reference").replace(links["reference"], links["parent"]))
    rows = rows.filter(pl.col("reference").is_duplicated()).sort("reference", "time", "rank", "at")
    steps = map(_Step._make, rows.select(_Step._fields).iter_rows())
    lives = [life for _, own in groupby(steps, lambda step: step.reference) for life in _lives(list(own))]
    if lives := [life for life in lives if len(life) > 1]:
        firsts = [life[0].at for life in lives]
        folded.first.scatter(
            [step.at for life in lives for step in life], [life[0].at for life in lives for _ in life]
        )
        folded.amount.scatter(
            firsts, [next((step.amount for step in life if step.amount), 0.0) for life in lives]
        )
        folded.settled.scatter(firsts, pl.Series(list(map(_settled, lives)), dtype=pl.Float64))
        folded.meaning = folded.meaning.clone().scatter(firsts, list(map(_result, lives)))


def _fold_unknown_steps(rows: pl.DataFrame, folded: Folded) -> None:
    """A row of an unknown type that has a payment's reference and amount is one more of its steps."""
    known = rows.filter(pl.col("meaning").is_in([each.value for each in STAGES]))
    known = known.select("reference", "amount", step="at").unique(["reference", "amount"], keep="first")
    unknown = rows.filter(pl.col("meaning").is_null()).join(known, ["reference", "amount"])
    folded.first.scatter(unknown["at"], folded.first.gather(unknown["step"]))


def _fold_refunds(refunds: pl.DataFrame, folded: Folded) -> None:
    """A refund has stages too. Two refunds of one amount have the same words twice."""
    refunds = refunds.sort("time", "at").with_columns(
        twin=pl.col("time").rank("dense").over("reference", "amount", "text", "kind")
    )
    first = refunds.select(pl.col("at").first().over("reference", "amount", "twin")).to_series()
    folded.first.scatter(refunds["at"], first)


def _lives(steps: Sequence[_Step]) -> Iterator[list[_Step]]:
    """One reference's steps, as one payment or as several attempts."""
    lives: list[list[_Step]] = []
    for step in steps:
        if life := next((life for life in reversed(lives[-10:]) if _continues(life, step)), None):
            life.append(step)
        else:
            lives.append([step])
    yield from lives


def _continues(life: Sequence[_Step], step: _Step) -> bool:
    first, last = life[0], life[-1]
    if step.time - first.time > LONGEST_LIFE or len({each.card for each in (*life, step)} - {None}) > 1:
        return False
    if (step.time, step.text, step.amount) in ((each.time, each.text, each.amount) for each in life):
        return True
    opposite = step.amount * first.amount < 0 and step.meaning != Meaning.VOIDED
    if last.meaning == Meaning.DECLINED or opposite:
        return False
    if step.meaning == Meaning.DECLINED:
        return last.meaning in (Meaning.RECEIVED, Meaning.PENDING)
    if step.own_id == first.own_id != last.own_id and step.rank == first.rank:
        # An authorisation is listed once more when its capture closes it.
        return True
    if step.rank != last.rank:
        # A part of an authorisation may be released before the rest is captured.
        return step.rank > last.rank or step.meaning == Meaning.SETTLED
    # A sale that is complete in itself is another payment when it comes again. Captures may be many.
    return step.text != last.text or (
        step.rank > STAGES[Meaning.AUTHORISED] and not means(step.text, "sales")
    )


def _settled(life: Sequence[_Step]) -> float | None:
    """Partial captures add up. The same money is then reported again under the next stage's word."""
    # A stage may be booked in the currency of the payout.
    alike = (step for step in life if step.currency == life[0].currency)
    distinct = {(step.time, step.text, step.amount): step for step in alike}.values()
    sums: dict[str, float] = defaultdict(float)
    for step in distinct:
        if step.rank == STAGES[Meaning.SETTLED]:
            sums[step.text] += step.amount
    voided = [abs(step.amount) for step in distinct if step.meaning == Meaning.VOIDED]
    if not sums:
        left = abs(life[0].amount) - max(voided) if any(voided) else 0.0
        return max(round(left, 4), 0.0) if voided else None
    captured = max((round(total, 4) for total in sums.values()), key=lambda total: abs(total))
    undone = life[-1].meaning == Meaning.VOIDED and not 0 < max(voided) < abs(captured)
    return 0 if undone else captured


def _result(life: Sequence[_Step]) -> str:
    """The first stage that tells whether the attempt went through."""
    return next(
        (s.meaning for s in life if s.meaning not in (Meaning.RECEIVED, Meaning.PENDING)), life[0].meaning
    )
