"""Finding which of a file's rows are already stored.

Rows are paired one to one, so three equal bus fares against two stored ones leave one that is new.
"""

import polars as pl

from fraudlab.domain.clock import DAY

SETTLING = 14 * DAY
"""How far a payment's time may move between two exports."""
SCHEMA = pl.Schema(
    {
        "row": pl.Int64,
        "card": pl.Int32,
        "time": pl.Int64,
        "timed": pl.Boolean,
        "amount": pl.Float64,
        "merchant": pl.Int32,
        "file_id": pl.String,
    }
)
_SAME = ["card", "time", "amount"]
TELLING_ID = 8
"""An id this long is seldom a row counter. Yet some banks use their ids again, so more than the id must agree."""
_AGREEMENTS = pl.sum_horizontal(
    pl.col("amount") == pl.col("amount_right"),
    pl.col("merchant") == pl.col("merchant_right"),
    # Another merchant and amount on the same day are another payment, unless the second is the same too.
    (pl.col("time") // DAY == pl.col("time_right") // DAY)
    & (
        (pl.col("merchant") == pl.col("merchant_right")).fill_null(True)
        | (pl.col("amount") == pl.col("amount_right"))
        | ((pl.col("time") == pl.col("time_right")) & pl.col("timed"))
    ),
)
"""In how many of the amount, the merchant and the day two rows with one id agree."""


def find_repeats(new: pl.DataFrame, stored: pl.DataFrame, exactly: bool = False) -> pl.Series:
    """For each new row, the number of the stored row that it repeats, or null. Both are as in `SCHEMA`.

    With `exactly`, the card, time, amount and id must all be the same.
    """
    found = pl.repeat(None, new.height, dtype=pl.Int64, eager=True)
    if stored.is_empty():
        return found
    day = (pl.col("time") // DAY).alias("day")
    new, stored = new.drop("row").with_row_index("at").with_columns(day), stored.sort("row").with_columns(day)
    counters = _counts_rows(new["file_id"]) or _ids_clash(new, stored)
    always, has_id = pl.lit(True), pl.col("file_id").is_not_null()
    telling = pl.col("file_id").str.len_bytes() >= TELLING_ID

    def pair(keys: list[str], ours: pl.Expr, theirs: pl.Expr, condition: pl.Expr = always) -> None:
        nonlocal new, stored
        left, right = new.filter(ours), stored.filter(theirs)
        if left.is_empty() or right.is_empty():
            return
        pairs = (
            _numbered(left, keys)
            .join(_numbered(right, keys), [*keys, "twin"], nulls_equal=True)
            .filter(condition)
        )
        found.scatter(pairs["at"], pairs["row"])
        new, stored = (
            new.join(pairs, "at", "anti", maintain_order="left"),
            stored.join(pairs, "row", "anti", maintain_order="left"),
        )

    pair([*_SAME, "file_id"], has_id, has_id)
    if exactly:
        return found
    # A payment's amount, time or merchant may be corrected when it settles. Its refund may share its id.
    near = (pl.col("time") - pl.col("time_right")).abs() <= SETTLING
    same_sign = (pl.col("amount") > 0) == (pl.col("amount_right") > 0)
    pair(["card", "file_id"], telling, telling, near & same_sign & _AGREEMENTS.ge(1 + counters))
    # Two rows with different ids are different payments, unless the ids only count each file's rows.
    for ours, theirs in [(always, always)] if counters else [(~has_id, always), (always, ~has_id)]:
        nameless, untimed = pl.col("merchant").is_null(), ~pl.col("timed")
        pair([*_SAME, "merchant"], ours, theirs)
        pair(_SAME, ours & nameless, theirs)
        pair(_SAME, ours, theirs & nameless)
        pair(["card", "day", "amount", "merchant"], ours & untimed, theirs)
        pair(["card", "day", "amount", "merchant"], ours, theirs & untimed)
    return found


def telling_ids(ids: pl.Series) -> pl.Series:
    return ids.filter(ids.str.len_bytes() >= TELLING_ID)


def may_repeat(new: pl.DataFrame, stored: pl.DataFrame) -> bool:
    """False if `find_repeats` is sure to find none. Of the stored ids, it needs only the new rows' `telling_ids`."""
    day = (pl.col("time") // DAY).alias("day")
    same_day = stored.with_columns(day).join(new.with_columns(day), ["card", "day", "amount"], "semi")
    return bool(same_day.height or stored["file_id"].count())


def _numbered(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Numbers the rows that agree in `keys`. Few do, so only those are grouped."""
    rows = rows.with_columns(twin=pl.lit(0, pl.Int64))
    shared = rows.select(keys).hash_rows().is_duplicated()
    twins = rows.filter(shared).with_columns(twin=pl.int_range(pl.len()).over(keys))
    return pl.concat([rows.filter(~shared), twins])


def _counts_rows(ids: pl.Series) -> bool:
    numbers = ids.cast(pl.Int64, strict=False)
    return numbers.count() == len(ids) > 0 and numbers[0] in (0, 1) and bool((numbers.diff() == 1).all())


def _ids_clash(new: pl.DataFrame, stored: pl.DataFrame) -> bool:
    """Whether the ids that both sides have mostly stand for different payments."""
    ours, theirs = (rows.drop_nulls("file_id").head(100_000).unique("file_id") for rows in (new, stored))
    short = pl.col("file_id").str.len_bytes() < TELLING_ID
    other = pl.when(short).then(pl.col("time") != pl.col("time_right")).otherwise(_AGREEMENTS == 0)
    shared = ours.join(theirs, "file_id")
    return shared.filter(other).height * 2 > shared.height
