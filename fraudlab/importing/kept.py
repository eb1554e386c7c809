"""Reading the columns that are no field: each gets a role, and its cells are made safe to store."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from fraudlab.domain import identities
from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import FIELDS, MOST_KEPT, Kept, Role
from fraudlab.domain.words import counted
from fraudlab.importing.guessing.headers import meanings
from fraudlab.importing.guessing.roles import Context, guess_role
from fraudlab.importing.guessing.secrets import why_secret
from fraudlab.importing.options import ColumnRole, Guesses
from fraudlab.importing.readers.cells import Sheet, choose, convert, quoted
from fraudlab.importing.role_words import is_listed, mentions
from fraudlab.importing.values.placeholders import names_nobody
from fraudlab.importing.values.quantities import read_ages, read_numbers
from fraudlab.importing.values.texts import safe_texts, tidy_texts
from fraudlab.importing.words import plain

ALSO_KEPT = (
    "balance",
    "posted",
    "description",
    "account",
    "owner",
    "status",
    "errors",
    "billing_address",
    "shipping_address",
    "declined",
    "decline_reason",
    *("kind", "order", "parent", "item", "quantity", "customer", "email"),
)
"""Fields that are only worked out from a column, which says more than they do, and so is kept as well."""
_OWN_EXPORT = {"merchant", "address_match", "report_reason"}
_STAND_INS = {"posted", "description", "account", "owner", "order", "customer", "email"}
"""Those of them whose column becomes the time, the merchant or the card, where a file has no better one."""


@dataclass(frozen=True)
class KeptCells:
    """A kept column of one table. `identities` are as secret as full card numbers."""

    column: Kept
    cells: pl.Series
    """Numbers, or texts as they are shown."""
    identities: pl.Series | None = field(default=None, repr=False)
    """Where a link's text is masked, what it stands for. Only a keyed hash of that is stored."""


def kept_columns(table: Sheet, mapping: Mapping[str, str]) -> list[str]:
    used = {column for name, column in mapping.items() if name not in ALSO_KEPT or name == column in FIELDS}
    return [column for column in table.columns if column not in used]


def given_roles(table: Sheet, guesses: Guesses) -> dict[str, Role]:
    """The roles that the user chose for this table's columns, now or when the layout was last read."""
    columns = {plain(column): column for column in table.columns} | {
        column: column for column in table.columns
    }
    return {
        column: Role(role)
        for name, role in {**guesses.remembered.roles, **guesses.options.roles}.items()
        if (column := columns.get(name) or columns.get(plain(name)))
    }


def without_chosen(table: Sheet, mapping: Mapping[str, str], guesses: Guesses) -> Sheet:
    """The table for guessing fields from. A column that the user gave a role is no field, unless mapped as one."""
    mapped = {plain(column) for column in mapping.values()}
    chosen = [
        column
        for column, role in given_roles(table, guesses).items()
        if plain(column) not in mapped and (role is Role.DROPPED or not _only_informs(column))
    ]
    if not chosen:
        return table
    return replace(
        table, columns=[c for c in table.columns if c not in chosen], sample=table.sample.drop(chosen)
    )


def _only_informs(column: str) -> bool:
    kinds = meanings(column).keys()
    named = any(
        is_listed(column, f"outcomes.{kind}")
        for kind in ("declined", "approved", "response", "decline_reason")
    )
    return (
        named or (bool(kinds) and kinds <= set(ALSO_KEPT) - _STAND_INS) or mentions(column, "outcomes.result")
    )


def read_kept(
    columns: Mapping[str, pl.Series],
    rows: pl.DataFrame,
    numbers: Collection[str],
    hindsight: Collection[str],
    table: Sheet,
    guesses: Guesses,
) -> tuple[list[KeptCells], list[ColumnRole]]:
    """The cells to store, and an account of every column, the dropped ones too.

    `columns` hold the cells of `rows`, and `numbers` are the file's full card numbers. The columns of
    `hindsight` are never learned from, unless the user says so.
    """
    context = Context(
        rows["time"],
        rows["card"],
        rows.get_column("fraud", default=None),
        guesses.settled.get("date_order", "dmy"),
    )
    given, stored = (
        given_roles(table, guesses),
        {each.name.casefold(): each for each in guesses.stored_columns},
    )
    # A role that was changed in the workspace outranks the one remembered with the layout.
    asked = set(map(plain, guesses.options.roles))
    given = {
        name: role
        for name, role in given.items()
        if role is Role.DROPPED or plain(name) in asked or name.casefold() not in stored
    }
    room = MOST_KEPT - sum(each.role is not Role.DROPPED for each in stored.values())
    worked_out = _worked_out(table.columns)
    kept, account = [], []
    for name, cells in columns.items():
        cells = cells.cast(pl.String).alias(name) if cells.dtype == pl.String else _spelled(cells)
        if name in worked_out and name not in given:
            account.append(ColumnRole(name, Role.DROPPED, "it is worked out again"))
            continue
        known = stored.get(name.casefold())
        secret = why_secret(cells, rows["card"], exposed=bool(numbers) or not table.headed)
        if secret and given.get(name, Role.DROPPED) is not Role.DROPPED and "look like" not in secret:
            raise FileError(f'"{name}" holds secrets, which are never stored. Leave out its --role.')
        column, note = (known, "") if known else guess_role(cells, context)
        laid_down = {plain(key): role for key, role in guesses.layout.roles.items()} if guesses.layout else {}
        if not known and plain(name) in laid_down:
            column = with_role(column, Role(laid_down[plain(name)]), cells, context)
        if name in hindsight and column.role is not Role.DROPPED:
            column, note = (
                replace(column, role=Role.DETAIL, placeholders=()),
                "it tells what became of the payment",
            )
        if name in given:
            column, note = with_role(column, given[name], cells, context), ""
        elif secret and not (known and "look like" in secret):
            column, note = replace(column, role=Role.DROPPED), secret
        if column.role is not Role.DROPPED and not (known and known.role is not Role.DROPPED):
            room -= bool(cells.count())
            if room < 0:
                column, note = (
                    replace(column, role=Role.DROPPED),
                    f"a workspace keeps {MOST_KEPT} such columns",
                )
        if column.role is not Role.DROPPED and cells.count():
            kept.append(read_cells(column, cells, context, numbers, guesses.warnings))
        account.append(
            ColumnRole(name, column.role, note or ("" if cells.count() else "empty") or column.remark)
        )
    return [each for each in kept if each.cells.count()], account


def with_role(column: Kept, role: Role, cells: pl.Series, context: Context) -> Kept:
    """The column under a role that the user chose. What identifies a person stays hashed under any."""
    if role is column.role:
        return column
    dated = False
    if role is Role.NUMBER:
        sample = cells.is_not_null().arg_true().head(2000)
        texts = cells.gather(sample)
        ages = read_ages(texts, context.time.gather(sample), context.date_order).count()
        dated = ages * 2 > len(texts)
        if column.identifying or (not dated and read_numbers(texts).count() * 2 < len(texts)):
            raise FileError(f'"{column.name}" holds neither quantities nor dates, so it cannot be a number.')
    identifying = column.identifying or (column.personal and role is Role.LINK)
    return replace(column, role=role, identifying=identifying, dated=dated, placeholders=())


def read_cells(
    column: Kept, cells: pl.Series, context: Context, numbers: Collection[str], warnings: list[str]
) -> KeptCells:
    if column.role is Role.NUMBER:
        return KeptCells(column, _quantities(column, cells, context, numbers, warnings))
    return read_texts(column, cells, numbers)


def read_texts(column: Kept, cells: pl.Series, numbers: Collection[str]) -> KeptCells:
    texts = tidy_texts(cells)
    shown = safe_texts(texts, numbers)
    if column.role is not Role.LINK and not column.identifying:
        return KeptCells(column, shown)
    personal = texts.is_not_null() if column.identifying else texts.str.contains(identities.IDENTITY)
    personal = personal.fill_null(False)
    if personal.any():
        # What is masked already, as in an export, stays as it is.
        personal &= ~(names_nobody(texts) | texts.str.contains("***", literal=True)).fill_null(False)
        shown = convert(choose(personal, texts), identities.masked, pl.String).fill_null(shown)
    hidden = (shown != texts).fill_null(False)
    if not hidden.any():
        return KeptCells(column, shown)
    return KeptCells(column, shown, convert(choose(hidden, texts), identities.identity_of, pl.String))


def _quantities(
    column: Kept, cells: pl.Series, context: Context, numbers: Collection[str], warnings: list[str]
) -> pl.Series:
    if column.dated:
        values = read_ages(cells, context.time, context.date_order)
    else:
        # A card number that has slipped into the column is no quantity.
        long = choose(cells.str.contains(r"^[\d \-]{12,}(?:\.0+)?$"), cells)
        values = read_numbers(
            choose(safe_texts(long, numbers).eq_missing(long), cells) if long.count() else cells
        )
    if len(unread := cells.filter(values.is_null()).drop_nulls()):
        warnings.append(
            f'Cells of "{cells.name}" such as {quoted(unread[0])} are no {"dates" if column.dated else "numbers"}, '
            f"and were left empty in {counted(len(unread), 'row')}."
        )
    return values


def _spelled(moments: pl.Series) -> pl.Series:
    """Typed date-times as text, without what a spreadsheet adds to a plain date or a plain time of day."""
    texts = moments.dt.to_string("%Y-%m-%d %H:%M:%S").str.replace(r"^1899-12-3[01] ", "")
    return texts.str.strip_suffix(" 00:00:00") if texts.str.ends_with(" 00:00:00").all() else texts


def _worked_out(names: Sequence[str]) -> set[str]:
    """In one of Fraud Lab's own exports, the columns that follow from the others."""
    if not set(names) >= _OWN_EXPORT:
        return set()
    last = {name for name in names[-2:] if name.removesuffix(" (worked out)") in ("bin", "arrival")}
    return {"merchant_name", *(last if names[-1] in last else ())}
