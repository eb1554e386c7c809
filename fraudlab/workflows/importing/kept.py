"""Storing a kept column: its texts get codes, and what identifies a person gets a keyed hash."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from fraudlab.domain.fields import UNKNOWN, Array, Kept, Role
from fraudlab.domain.packed_texts import END
from fraudlab.importing.kept import KeptCells, read_texts
from fraudlab.importing.readers.cells import choose, convert
from fraudlab.importing.values.placeholders import names_nobody
from fraudlab.store import kept
from fraudlab.store.card_key import adopt_key
from fraudlab.store.workspace import Workspace

_TEXTS_IN_A_PART = 20_000
_ENOUGH_ROWS = 50
"""In fewer rows, one customer may well have made half of the payments."""


def store_column(workspace: Workspace, read: KeptCells) -> Array:
    """Declares the column and stores its new texts. Returns its values, for the import to record."""
    column = read.column
    stored = next((each for each in kept.read_kept(workspace) if each.name == column.name), None)
    if column.role is Role.NUMBER:
        kept.write_kept(workspace, column)
        return read.cells.fill_null(np.nan).to_numpy()
    known = known_texts(workspace, column)
    codes, new = _coded(workspace, read, known)
    kept.add_texts(workspace, column, _parts(new))
    if column.role is Role.LINK:
        nobody = {
            *(stored.placeholders if stored else ()),
            *(known.height + names_nobody(new["text"]).arg_true()),
        }
        if known.is_empty():
            nobody |= _dominant(codes)
        column = replace(column, placeholders=tuple(sorted(nobody)))
    kept.write_kept(workspace, column)
    return codes


def make_link(workspace: Workspace, old: Kept, rows: Array) -> None:
    """Turns a stored column of text into a link. What identifies a person is hashed, and the codes stay."""
    column = replace(old, role=Role.LINK, identifying=old.identifying or old.personal)
    known = known_texts(workspace, old)
    read = read_texts(column, choose(known["token"].is_null(), known["text"]), ())
    if read.identities is not None:
        hidden = read.identities.is_not_null()
        known = known.with_columns(
            text=known["text"].scatter(
                hidden.arg_true(), _told_apart(read.cells.filter(hidden), known["text"].filter(~hidden))
            ),
            token=known["token"].fill_null(convert(read.identities, adopt_key(workspace).token, pl.String)),
        )
        kept.erase_texts(workspace, old)
        kept.add_texts(workspace, old, _parts(known))
    nobody = {
        *names_nobody(known["text"]).arg_true(),
        *_dominant(kept.read_cells(workspace, [old], rows)[old.key]),
    }
    kept.write_kept(workspace, replace(column, placeholders=tuple(sorted(nobody))))


def known_texts(workspace: Workspace, column: Kept) -> pl.DataFrame:
    """`text`, and `token` where it is masked, at the position of each code."""
    parts = [pl.DataFrame(schema={"text": pl.String, "token": pl.String})]
    for part in kept.read_texts(workspace, column):
        texts = _lines(part.texts)
        tokens = _lines(part.tokens).replace("", None) if part.tokens else texts.clear(len(texts))
        if len(tokens) != len(texts):
            raise workspace.damaged()
        parts.append(pl.DataFrame({"text": texts, "token": tokens}))
    return pl.concat(parts)


def _coded(workspace: Workspace, read: KeptCells, known: pl.DataFrame) -> tuple[Array, pl.DataFrame]:
    """Each cell's code, and the texts that are new. A masked text as shown finds its code too, as in an export."""
    if known.is_empty() and read.identities is None:
        return _first_coded(read.cells)
    texts, tokens = read.cells, read.cells.clear(len(read.cells))
    if read.identities is not None:
        tokens = convert(read.identities, adopt_key(workspace).token, pl.String)
    cells = pl.DataFrame({"text": texts, "token": tokens}).with_columns(match=pl.coalesce("token", "text"))
    known = known.with_row_index("code")
    matches = pl.concat(known.select("code", match=name).drop_nulls() for name in ("token", "text"))
    # A day's file meets few of the millions of texts that may be stored.
    matches = matches.filter(pl.col("match").is_in(cells["match"].implode()))
    new = cells.filter(pl.col("match").is_first_distinct() & pl.col("match").is_not_null())
    if not known.is_empty():
        new = new.join(matches, "match", "anti", maintain_order="left")
    if new["token"].count():
        new = new.with_columns(text=_told_apart(new["text"], known["text"]))
    matches = pl.concat([matches, new.with_row_index("code", known.height).select("code", "match")])
    codes = cells.select("match").join(
        matches.unique("match", keep="first"), "match", "left", maintain_order="left"
    )
    return codes["code"].cast(pl.Int32).fill_null(UNKNOWN).to_numpy(), new


def _first_coded(cells: pl.Series) -> tuple[Array, pl.DataFrame]:
    """For a column's first file, which may have millions of different texts and has nothing to match them with."""
    rows = cells.to_frame("text").with_row_index()
    first, filled = (
        rows.select(pl.col("index").first().over("text")).to_series().to_numpy(),
        cells.is_not_null().to_numpy(),
    )
    new = (first == np.arange(len(first))) & filled
    codes = np.where(filled, np.cumsum(new, dtype=np.int32)[first] - 1, np.int32(UNKNOWN))
    return codes, pl.DataFrame({"text": cells.filter(new), "token": None})


def _told_apart(new: pl.Series, known: pl.Series) -> pl.Series:
    """A masked text that would look like an earlier one gets a number after it, as a card does."""
    stems = pl.concat([known.str.replace(r" \(\d+\)$", ""), new]).to_frame("stem")
    twin = pl.int_range(1, pl.len() + 1).over("stem")
    numbered = pl.when(twin > 1).then(pl.format("{} ({})", "stem", twin)).otherwise("stem")
    return stems.select(numbered).to_series().tail(len(new))


def _dominant(codes: Array) -> set[int]:
    """The one value of half of the first file. Later files never add one, so that no earlier score changes."""
    counts = np.bincount(codes[codes >= 0], minlength=1)
    return {int(counts.argmax())} if len(codes) >= _ENOUGH_ROWS and counts.max() * 2 >= len(codes) else set()


def _parts(new: pl.DataFrame) -> Iterator[kept.KeptTexts]:
    for part in new.iter_slices(_TEXTS_IN_A_PART):
        tokens = part["token"].fill_null("").str.join(END).item() + END if part["token"].count() else None
        yield kept.KeptTexts(part["text"].str.join(END).item() + END, tokens)


def _lines(text: str) -> pl.Series:
    return pl.Series([text.removesuffix(END)]).str.split(END).explode(empty_as_null=False)
