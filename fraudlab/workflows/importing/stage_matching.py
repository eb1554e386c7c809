"""Finding the stored payment of which a file's row is another stage."""

from collections.abc import Callable

import polars as pl

from fraudlab.domain.card_names import NO_CARD
from fraudlab.domain.clock import DAY
from fraudlab.domain.fields import UNKNOWN, Kind
from fraudlab.importing.folding import LONGEST_LIFE
from fraudlab.importing.meanings import EVENTS, Meaning
from fraudlab.importing.repeats import TELLING_ID
from fraudlab.importing.words import plain
from fraudlab.store import cards
from fraudlab.store.appending import ids_among
from fraudlab.store.kept import read_cells, read_kept
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.kept import known_texts

_LATEST_DISPUTE = 540 * DAY
"""The card schemes allow no dispute later than this."""


def stand_in_cards(workspace: Workspace) -> pl.Series:
    """The codes of the cards that only stand in for none."""
    return (
        pl.Series(cards.shown_names(workspace), dtype=pl.String)
        .str.starts_with(NO_CARD)
        .arg_true()
        .cast(pl.Int32)
    )


def kept_texts(workspace: Workspace, rows: pl.Series, wanted: Callable[[str], bool]) -> dict[str, pl.Series]:
    """By name, the texts at these row numbers of the kept columns whose names are wanted."""
    columns = [
        each
        for each in read_kept(workspace, standing_only=True)
        if each.kind is Kind.TEXT and wanted(each.name)
    ]
    codes = read_cells(workspace, columns, rows.to_numpy())
    nothing = pl.Series([None], dtype=pl.String)
    return {
        each.name: known_texts(workspace, each)["text"].append(nothing).gather(codes[each.key])
        for each in columns
    }


def find_stages(
    workspace: Workspace,
    new: pl.DataFrame,
    stored: pl.DataFrame,
    parent_column: str | None,
    by_reference: bool,
) -> pl.Series:
    """For each new row, the number of the stored payment that it belongs to, or null.

    `new` are as in `repeats.SCHEMA`, with `stage`, `parent` and `declined`, and `row` where that is known already.
    """
    found, disputed = new["row"].clone(), pl.col("stage").is_in([each.value for each in EVENTS])
    new = (
        new.with_row_index("at").filter(pl.col("row").is_null(), pl.col("file_id").is_not_null()).drop("row")
    )
    if not by_reference:
        new = new.filter(disputed | pl.col("stage").is_in([Meaning.SETTLED.value, Meaning.AUTHORISED.value]))
    if new.is_empty() or stored.is_empty():
        return found
    reach = _LATEST_DISPUTE if new.select(disputed.any()).item() else LONGEST_LIFE
    times = new["time"].to_numpy()
    stored = stored.filter(pl.col("time").is_between(times.min() - reach, times.max() + LONGEST_LIFE))
    stored = stored.select("row", "card", "time", "amount").with_columns(
        declined=pl.lit(stored.get_column("declined", default=None), pl.Int8).fill_null(UNKNOWN),
        settled=pl.lit(stored.get_column("settled", default=None), pl.Float64).fill_nan(None),
        reference=ids_among(workspace, stored["row"], pl.concat([new["file_id"], new["parent"]])),
    )
    named = new.with_columns(reference="parent").filter(
        pl.col("stage").is_in([Meaning.SETTLED.value, Meaning.VOIDED.value])
    )
    pairs = [new.with_columns(reference="file_id").join(stored, "reference"), named.join(stored, "reference")]
    pairs[1] = pairs[1].filter(pl.col("settled").is_null() | (pl.col("stage") == Meaning.VOIDED))
    for parents in kept_texts(
        workspace, stored["row"], lambda name: plain(name) == plain(parent_column or "")
    ).values():
        opening = new.filter(pl.col("stage").is_in([Meaning.AUTHORISED.value, Meaning.RECEIVED.value]))
        pairs.append(
            opening.with_columns(reference="file_id").join(
                stored.with_columns(reference=parents), "reference"
            )
        )
    matches = pl.concat(pairs).filter(
        _same_payment(stand_in_cards(workspace), by_reference), _in_order(disputed)
    )
    matches = matches.filter(~pl.col("row").is_in(found.drop_nulls().implode()))
    matches = matches.sort((pl.col("time") - pl.col("time_right")).abs(), "at", "row")
    matches = matches.unique("at", keep="first", maintain_order=True).unique("row", keep="first")
    return found.scatter(matches["at"], matches["row"])


def _same_payment(stand_ins: pl.Series, by_reference: bool) -> pl.Expr:
    """A long reference is enough, unless the cards and the amounts both differ. A short one may be a row's number."""
    same_amount = pl.col("amount") == pl.col("amount_right")
    no_card = pl.any_horizontal(pl.col("card", "card_right").is_in(stand_ins.implode()))
    same_card = (pl.col("card") == pl.col("card_right")) | no_card
    telling = (pl.col("reference").str.len_bytes() >= TELLING_ID) & by_reference
    same_sign = (pl.col("amount") < 0) == (pl.col("amount_right") < 0)
    return same_sign & ((same_card & same_amount) | (telling & (same_card | same_amount)))


def _in_order(disputed: pl.Expr) -> pl.Expr:
    """Whether the new row's stage can come where its time puts it."""

    def among(*stages: Meaning) -> pl.Expr:
        return pl.col("stage").is_in([each.value for each in stages]).fill_null(False)

    lag, declined = pl.col("time") - pl.col("time_right"), pl.col("declined_right") == 1
    captured = pl.col("settled").is_not_null()
    unanswered = (pl.col("declined_right") < 0) & ~captured
    later = ~declined & (
        among(Meaning.SETTLED, Meaning.VOIDED)
        | (among(Meaning.AUTHORISED, Meaning.DECLINED, Meaning.PAID) & unanswered)
        | (among(Meaning.REFUND) & (pl.col("amount") == pl.col("amount_right")) & (lag < 7 * DAY))
    )
    opening = (
        among(Meaning.AUTHORISED, Meaning.PENDING, Meaning.PAID, Meaning.SETTLED) | pl.col("stage").is_null()
    )
    earlier = (among(Meaning.RECEIVED) & (declined | pl.col("declined").ne_missing(1))) | (opening & captured)
    return (
        (lag == 0)
        | (lag.is_between(0, LONGEST_LIFE) & later)
        | (lag.is_between(-LONGEST_LIFE, 0) & earlier)
        | (disputed & (lag > 0) & ~declined)
    )
