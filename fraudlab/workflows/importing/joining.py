"""Joining a table of customers, merchants, BINs or employees to the payments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from fraudlab.domain import clock, identities
from fraudlab.domain.card_names import card_name
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import FIELDS, Array, Kept, Kind, Role
from fraudlab.domain.parties import BIN, CARD, MERCHANT, names_bins, party_noun
from fraudlab.domain.transactions import Transactions
from fraudlab.domain.words import counted
from fraudlab.importing import kept
from fraudlab.importing.options import Guesses, ImportOptions, OpenQuestionError
from fraudlab.importing.readers.cells import FAULT, LINE, Sheet, quoted
from fraudlab.importing.readers.formats import reading, tables_in
from fraudlab.importing.readers.sources import sources_in
from fraudlab.importing.role_words import is_listed
from fraudlab.importing.values import times
from fraudlab.importing.values.cards import full_numbers
from fraudlab.importing.values.texts import clean_text, tidy_texts
from fraudlab.importing.values.zones import read_offsets
from fraudlab.importing.words import plain
from fraudlab.store import imports, lookups
from fraudlab.store.card_key import adopt_key
from fraudlab.store.kept import read_kept
from fraudlab.store.transactions import load_transactions
from fraudlab.store.workspace import Workspace
from fraudlab.store.zones import read_zone
from fraudlab.workflows.importing.kept import store_column
from fraudlab.workflows.importing.summary import roles_in_words
from fraudlab.workflows.importing.zones import on_clock
from fraudlab.workflows.saved import is_trained

_FIELDS = (CARD, MERCHANT, BIN, "category", "city", "country", "currency")


@dataclass(frozen=True)
class JoinOptions:
    on: str
    """The table's column that names the party."""
    to: str | None = None
    """The payments' column that it matches. By default the one of that name, or else the one that matches most."""
    since: str | None = None
    """The column of the dates from which rows hold. "" says that there is none, and None has it looked for."""
    roles: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None


def join_choices(path: Path, file: Path) -> tuple[list[str], list[str], str]:
    """The table's columns, the payments' columns that it could match, and the likeliest column to join on."""
    table = _table(file, "")
    with Workspace.open(path) as workspace:
        targets = [_title(key) for key in _targets(load_transactions(workspace))]
    named = [name for name in table.columns if plain(name) in map(plain, targets)]
    return table.columns, targets, (named or table.columns)[0]


def join_file(path: Path, file: Path, options: JoinOptions, trial: bool = False) -> list[str]:
    """Returns the summary as lines. A `trial` stores nothing."""
    table = _table(file, options.on)
    with Workspace.open(path) as workspace:
        try:
            with workspace.write(), reading(file.name):
                summary = _join(workspace, table, options)
                if trial:
                    raise _TrialEndedError
        except _TrialEndedError:
            pass
    return summary


class _TrialEndedError(Exception):
    """It takes the trial's changes back."""


def _table(file: Path, on: str) -> Sheet:
    with reading(file.name):
        options = ImportOptions(mapping={"on": on})
        tables = [table for source in sources_in(file) for table in tables_in(source, options)]
    return next((each for each in tables if plain(on) in map(plain, each.columns)), tables[0])


def _column(table: Sheet, name: str) -> str:
    for column in table.columns:
        if plain(column) == plain(name):
            return column
    raise FileError(f'it has no column "{name}". The columns are: {", ".join(table.columns[:40])}.')


def _join(workspace: Workspace, table: Sheet, options: JoinOptions) -> list[str]:
    on, rows = _column(table, options.on), load_transactions(workspace)
    guesses = Guesses(
        ImportOptions(roles=options.roles, date_order=options.date_order), warnings=list(table.warnings)
    )
    frame = table.read(table.columns)
    bad = frame[on].is_null() | frame[FAULT].is_not_null()
    set_aside = (
        frame.filter(bad).select(LINE, pl.col(FAULT).cast(pl.String).fill_null(f'"{on}" is empty')).rows()
    )
    frame = frame.filter(~bad).unique(table.columns, keep="first", maintain_order=True)
    if frame.is_empty() or not len(rows):
        raise FileError(
            "it has no rows to join." if len(rows) else "there are no payments yet. Import them first."
        )
    keys = tidy_texts(frame[on].cast(pl.String))
    span, dates = _span(workspace, frame, keys, table, options, guesses)
    if len(twice := pl.DataFrame({"key": keys, "since": span[:, 0]}).is_duplicated().arg_true()):
        raise FileError(
            f"{quoted(keys[twice[0]])} has different rows at lines {frame[LINE][twice[0]]:,} and after"
            + (
                " for the same date."
                if dates
                else ". Name the column that says from when each holds (--since COLUMN)."
            )
        )
    target, tokens, at = _best_target(workspace, rows, keys, span, on, options.to)
    taken = set(FIELDS) | {
        each.name.casefold() for each in rows.kept if each.key not in lookups.joined_keys(workspace)
    }
    names = {
        name: f"{name} ({party_noun(target)})" if name.casefold() in taken else name
        for name in table.columns
        if name not in (on, *dates)
    }
    if not names:
        raise FileError(f'it has no column to add besides "{on}".')
    roles = {names.get(_column(table, name), name): role for name, role in options.roles.items()}
    guesses.options, guesses.stored_columns = replace(guesses.options, roles=roles), read_kept(workspace)
    # A date's role is guessed as if the payment were made today.
    today = clock.now() // clock.DAY
    context = pl.DataFrame({"card": keys}).with_columns(time=pl.lit(today * clock.DAY, pl.Int64))
    cells = {new: frame[old].alias(new) for old, new in names.items()}
    read, account = kept.read_kept(
        cells, context, full_numbers(keys), (), replace(table, columns=list(cells)), guesses
    )
    stored = {each.key: each.role for each in rows.kept}
    if changed := [
        each.column.name for each in read if stored.get(each.column.key, each.column.role) != each.column.role
    ]:
        raise FileError(
            f'"{changed[0]}" is stored under another role. Change that first, with `fraudlab columns`.'
        )
    values = {each.column.key: store_column(workspace, each) - today * each.column.dated for each in read}
    name, nowhere = scrub(table.name), np.zeros(frame.height, np.int64)
    note = f'Joined on "{on}" to the payments\' {_title(target)}.'
    number = imports.record_import(
        workspace,
        name,
        nowhere,
        values,
        0,
        set_aside,
        [note, *guesses.warnings],
        only_labels=True,
        amended=True,
    ).number
    lookups.add_lookup(workspace, number, target, tokens, span)
    known = (
        f'Each payment gets the row that held at its time, by "{dates[0]}".'
        if dates
        else "The table has no dates, so its values count as known for every payment, however early."
    )
    return [
        f"{name}: {counted(frame.height, 'row')} joined, which match {int((at >= 0).sum()):,} of "
        f"{counted(len(rows), 'transaction')}." + (f" {len(set_aside):,} set aside." if set_aside else ""),
        *(f"  {line}" for line in (note, known, *roles_in_words(account))),
        *(f"  Warning: {scrub(warning)}" for warning in guesses.warnings),
        *(["Train again, so that the risk learns from the new columns."] if is_trained(workspace) else []),
    ]


def _span(
    workspace: Workspace,
    frame: pl.DataFrame,
    keys: pl.Series,
    table: Sheet,
    options: JoinOptions,
    guesses: Guesses,
) -> tuple[Array, list[str]]:
    """The first and the last moment at which each row holds, and the columns that said so."""
    dated = [name for name in table.columns if times.describe(frame[name].head(2000)) in ("date", "time")]
    since = [name for name in dated if is_listed(name, "lookups.since")]
    if options.since is not None:
        since = [_column(table, options.since)] if options.since else []
    elif not since and len(dated) == 1 and keys.is_duplicated().any():
        since = dated
    span = np.tile([0, clock.NEVER], (frame.height, 1))
    columns = [
        *since[:1],
        *[name for name in table.columns if since and is_listed(name, "lookups.until")][:1],
    ]
    for side, name in enumerate(columns):
        if not frame[name].count():
            continue
        time, timed = times.read_times({"time": frame[name]}, (), guesses)
        if guesses.questions:
            raise OpenQuestionError(scrub(table.name), guesses.questions[0])
        # An end such as 9999-12-31 is no date here, and stands for none.
        if not side and len(unread := frame[name].filter(time.is_null()).drop_nulls()):
            raise FileError(f'{quoted(str(unread[0]))} in "{name}" is not a valid date. Nothing was joined.')
        offsets = read_offsets(
            [frame[name]], None, time.zip_with(timed, time.clear(len(time))), table, guesses
        )
        moments = pl.DataFrame({"time": time}).with_columns(
            offset=pl.lit(offsets and offsets.seconds, pl.Int64)
        )
        time = on_clock(moments, read_zone(workspace))["time"] + side * (clock.DAY - 1) * (~timed).cast(
            pl.Int64
        )
        span[:, side] = time.fill_null(int(span[0, side])).to_numpy()
    return span, columns


def _targets(rows: Transactions) -> list[str]:
    present = rows.columns()
    fields = [key for key in _FIELDS if key == BIN or key in present]
    return [
        *(each.key for each in rows.kept if each.kind is Kind.TEXT and not names_bins(each.name)),
        *fields,
    ]


def _title(key: str) -> str:
    return key.removeprefix("kept:")


def _best_target(
    workspace: Workspace, rows: Transactions, keys: pl.Series, span: Array, on: str, to: str | None
) -> tuple[str, list[str], Array]:
    """The payments' column, the table's tokens for it, and each payment's row of the table."""
    targets = _targets(rows)
    named = [
        key
        for key in targets
        if plain(_title(key)) == plain(to or on) or (key == BIN and names_bins(to or on))
    ]
    listed = ", ".join(map(_title, targets))
    if to and not named:
        raise FileError(f'the payments have no column of text "{to}". They have: {listed}.')
    links = [each.key for each in rows.kept if each.role is Role.LINK]
    tried = []
    for key in named[:1] or [key for key in targets if key in (CARD, MERCHANT, BIN, *links)]:
        tokens = _tokens(workspace, key, rows.declared.get(key), keys)
        tried.append(
            (key, tokens, lookups.matching_rows(workspace, key, tokens, span, rows.columns(), rows.names))
        )
    best = max(tried, key=lambda each: int((each[2] >= 0).sum()))
    if not named and not (best[2] >= 0).any():
        raise FileError(
            f'"{on}" matches no payment. Name the payments\' column (--to COLUMN). They have: {listed}.'
        )
    return best


def _tokens(workspace: Workspace, key: str, column: object, keys: pl.Series) -> list[str]:
    """What is secret among the keys is stored as its keyed hash, as it is among the payments."""
    hidden: Sequence[str | None] = [None] * len(keys)
    shown: Sequence[str] = clean_text(keys, ()).to_list()
    if isinstance(column, Kept):
        read = kept.read_texts(column, keys, ())
        shown, hidden = read.cells.to_list(), hidden if read.identities is None else read.identities.to_list()
    elif key == CARD:
        cards = [card_name(text) for text in keys]
        shown = [card.identity for card in cards]
        hidden = [
            identities.identity_of(text) if "@" in text else card.identity if card.secret else None
            for text, card in zip(keys, cards, strict=True)
        ]
    secret = adopt_key(workspace) if any(hidden) else None
    return [
        f"key:{secret.token(identity)}" if secret and identity else lookups.name_token(key, text)
        for text, identity in zip(shown, hidden, strict=True)
    ]
