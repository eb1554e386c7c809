"""Masking what formats 1 and 2 stored whole. It runs once, in the migration of a workspace file."""

import json
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count

from fraudlab.domain.card_names import card_name
from fraudlab.domain.card_numbers import scrub, scrub_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.packed_texts import END
from fraudlab.store import cards
from fraudlab.store.card_key import adopt_key
from fraudlab.store.rule_values import with_shown_names
from fraudlab.store.state import read_state, write_state
from fraudlab.store.stored_texts import distinct_texts, text_columns
from fraudlab.store.text_gate import is_gated, masked_texts
from fraudlab.store.workspace import Workspace
from fraudlab.system.cautions import caution

_OWN_WAY = {"workspace", "model_arrays", "cards", "kept_texts", "names", "state"}
_KEYS = {"user", "party_kind", "subject", "key"}
_IDS = {("transactions", "file_id"), ("undone_transactions", "file_id")}
_MAY_HOLD_ADDRESS = "GLOB '*[@%:+=]*' OR {0} GLOB '*.*.*.*' OR {0} GLOB '*[cC][vV]*'"


def mask_stored_texts(workspace: Workspace) -> int:
    """Returns how many different texts it changed."""
    db, changed = workspace.db, _mask_cards(workspace) + _mask_settings(workspace) + _mask_names(workspace)
    for number, texts in db.execute("SELECT number, texts FROM kept_texts").fetchall():
        if (masked := scrub_words(texts)) != texts:
            lines = texts.split(END)
            masked = END.join(map(scrub_words, lines))
            changed += len(set(lines) - set(masked.split(END)))
            db.execute("UPDATE kept_texts SET texts = ? WHERE number = ?", (masked, number))
    guard = workspace.value("SELECT sql FROM sqlite_master WHERE name = 'audit_is_never_changed'")
    db.execute("DROP TRIGGER audit_is_never_changed")
    for table, column in text_columns(workspace):
        if table not in _OWN_WAY and column not in _KEYS and table != "kept_columns":
            changed += _mask_column(workspace, table, column)
    db.execute(guard)
    return changed


def _mask_column(workspace: Workspace, table: str, column: str) -> int:
    # The importer left serial numbers whole on purpose, and ids and parties must still match them.
    mask: Callable[[str], str] = scrub if is_gated(table, column) else scrub_words
    if (table, column) in _IDS:
        query = f"SELECT DISTINCT {column} FROM {table} WHERE {column} {_MAY_HOLD_ADDRESS.format(column)}"
        texts = [text for (text,) in workspace.db.execute(query)]
    else:
        texts = distinct_texts(workspace, table, column)
    changes = {text: masked for text in texts if (masked := masked_texts(text, mask)) != text}
    if changes:
        workspace.db.conn.create_function("masked", 1, lambda text: changes.get(text, text))
        workspace.db.execute(f"UPDATE OR IGNORE {table} SET {column} = masked({column})")
    for text in changes.keys() & distinct_texts(workspace, table, column) if changes else ():
        # Two that must differ have become the same, as two merchants on one list can.
        for twin in count(2):
            with suppress(sqlite3.IntegrityError):
                statement = f"UPDATE {table} SET {column} = ? WHERE {column} = ?"
                workspace.db.execute(statement, (f"{changes[text]} ({twin})", text))
                break
    return len(changes)


def _mask_cards(workspace: Workspace) -> int:
    """A card that was named by an address gets a keyed hash, as it would in a new import."""
    taken = set(names := cards.shown_names(workspace))
    whole = {code: name for code, name in enumerate(names) if scrub_words(name) != name}
    try:
        key = adopt_key(workspace) if whole else None
    except FraudLabError as error:
        caution(
            f"{len(whole):,} cards are named by an e-mail or IP address, which could not be masked. {error}"
        )
        return 0
    for code, name in whole.items():
        card = card_name(name)
        taken.add(shown := _free(card.shown, taken))
        token = cards.token_of(card, key)
        workspace.db.execute("UPDATE cards SET name = ?, token = ? WHERE code = ?", (shown, token, code))
        workspace.db.execute(
            "UPDATE list_entries SET name = ?, token = ? WHERE subject = 'card' AND name = ?",
            (shown, token, name),
        )
    return len(whole)


def _mask_names(workspace: Workspace) -> int:
    """Payments whose merchants or places become the same get one code, which a later import then finds."""
    db, changed = workspace.db, 0
    for (field,) in db.execute("SELECT DISTINCT field FROM names").fetchall():
        codes = dict(db.execute("SELECT text, code FROM names WHERE field = ?", (field,)).fetchall())
        for text, code in list(codes.items()):
            if (masked := scrub_words(text)) != text:
                if masked in codes:
                    db.execute(
                        f"UPDATE transactions SET {field} = ? WHERE {field} = ?", (codes[masked], code)
                    )
                codes[masked := _free(masked, codes)] = code
                db.execute("UPDATE names SET text = ? WHERE field = ? AND code = ?", (masked, field, code))
                changed += 1
    return changed


def _mask_settings(workspace: Workspace) -> int:
    """Rules keep their meaning where the card key is at hand. Otherwise their values are only masked."""
    changed, resolve = 0, partial(with_shown_names, workspace, register=True)
    for (key,) in workspace.db.execute("SELECT key FROM state").fetchall():
        with suppress(FraudLabError, TypeError, LookupError, AttributeError):
            before = after = read_state(workspace, key)
            with suppress(FraudLabError):
                after = before | {"changes": resolve(before["changes"])} if key == "settings" else before
            if masked_texts(after) != before:
                write_state(workspace, key, after)
                changed += 1
    for name, text in workspace.db.execute("SELECT name, settings FROM settings_versions").fetchall():
        with suppress(FraudLabError, ValueError, AttributeError):
            if (after := resolve(json.loads(text))) != json.loads(text):
                statement = "UPDATE settings_versions SET settings = ? WHERE name = ?"
                changed += workspace.db.execute(statement, (json.dumps(after), name)).rowcount
    return changed


def _free(name: str, taken: set[str] | dict[str, int]) -> str:
    return next(each for twin in count(1) if (each := f"{name} ({twin})" if twin > 1 else name) not in taken)
