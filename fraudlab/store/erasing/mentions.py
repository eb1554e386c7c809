"""Finding erased names in the texts that stay: notes, histories, reasons, rules and the audit trail."""

import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from fraudlab.detectors.own.rulebook import RULES
from fraudlab.store.erasing.payments import LISTED, as_list
from fraudlab.store.redacting import ERASED, redact, redactable
from fraudlab.store.stored_texts import distinct_texts, text_columns
from fraudlab.store.text_gate import is_gated, masked_texts
from fraudlab.store.workspace import Workspace

SHORTEST_BARE = 4
"""A shorter name, or one like a year, counts only as a title or after a word such as "card"."""
_OWN_WORDS = {
    "user",
    "action",
    "outcome",
    "word",
    "kind",
    "preset",
    "checks",
    "totals",
    "sha256",
    "check_name",
}


class Mentions:
    def __init__(self, names: Collection[str], nouns: Collection[str], quotes: Collection[str] = ()) -> None:
        """`quotes` are whole texts that were deleted. The audit trail's entries end with them."""
        self._names, self._quotes = sorted(set(names) - {""}), tuple(f". {each}" for each in quotes)
        self._after = re.compile(rf"(?:{'|'.join(map(re.escape, nouns))}) $", re.IGNORECASE)

    def among(self, texts: Sequence[str]) -> dict[str, list[str]]:
        """Each text that has some of the names, with those names."""
        import polars as pl

        if not self._names or not texts:
            return {}
        held = pl.Series(texts, dtype=pl.String).str.extract_many(self._names, overlapping=True).to_list()
        return {
            t: sorted(set(names), key=len, reverse=True)
            for t, names in zip(texts, held, strict=True)
            if names
        }

    def repeats_a_deleted_text(self, text: str) -> bool:
        return text.endswith(self._quotes)

    def erased_from(self, text: str, names: Sequence[str]) -> str:
        """Only whole words count, and no part of an amount, a date or a time."""

        def erased(found: re.Match[str]) -> str:
            bare = len(found[0]) >= SHORTEST_BARE and not re.fullmatch(r"(19|20)\d\d", found[0])
            title = not found.start() and re.match(r"[.,] |$", text[found.end() :])
            return ERASED if bare or title or self._after.search(text[: found.start()]) else found[0]

        either = "|".join(map(re.escape, names))
        return re.sub(rf"(?<![\w*])(?<!\d[.,:])(?:{either})(?![\w*]|[.,:]\d| \(\d+\))", erased, text)


def erase_mentions(
    workspace: Workspace, mentions: Mentions, cases: Collection[int], counts: Counter[str], pretend: bool
) -> None:
    """A signed text is redacted whole. In any other, just the name goes. So does what raised these `cases`."""
    texts = {
        place: distinct_texts(workspace, *place) for place in text_columns(workspace) if _may_quote(*place)
    }
    texts["state", "value"] = [workspace.value("SELECT value FROM state WHERE key = 'settings'") or ""]
    found = mentions.among([text for each in texts.values() for text in each])
    for (table, column), own in texts.items():
        erased = _in_rules if column in ("settings", "value") else masked_texts
        changes = {t: erased(t, partial(mentions.erased_from, names=found[t])) for t in own if t in found}
        changes = {old: new for old, new in changes.items() if new != old}
        if f"{table}.{column}" in redactable():
            going = {*changes, *(filter(mentions.repeats_a_deleted_text, own) if table == "audit" else ())}
            records = workspace.db.execute(f"SELECT number, {column} FROM {table}")
            numbers = {number for number, text in records if text in going}
            if table == "case_history":
                query = f"SELECT number FROM case_history WHERE action <> 'note' AND case_number {LISTED}"
                numbers |= {number for (number,) in workspace.db.execute(query, as_list(cases))}
            counts["redacted"] += len(numbers)
            if not pretend:
                redact(workspace, table, column, sorted(numbers))
        elif "user" in workspace.tables()[table]:
            # Nobody may rewrite a signed version of the settings, so one whose rules name the party goes.
            statement = f"DELETE FROM {table} WHERE {column} = ?"
            counts["versions"] += sum(workspace.db.execute(statement, (text,)).rowcount for text in changes)
        elif changes:
            statement = f"UPDATE {table} SET {column} = ? WHERE {column} = ?"
            workspace.db.conn.executemany(statement, [(new, old) for old, new in changes.items()])


def _may_quote(table: str, column: str) -> bool:
    return column in ("party_name", "clues") or (is_gated(table, column) and column not in _OWN_WORDS)


def _in_rules(settings: str, erased: Callable[[str], str]) -> str:
    """Only the rules' names and values change, since any other word of the settings is the program's own."""

    def changed(part: Any, key: str = "") -> Any:
        if key == RULES.key and part:
            try:
                return json.dumps(changed(json.loads(part)), ensure_ascii=False)
            except ValueError:
                return erased(part)
        if key in ("name", "values"):
            return masked_texts(part, erased)
        if isinstance(part, dict):
            return {name: changed(each, name) for name, each in part.items()}
        return [changed(each) for each in part] if isinstance(part, list) else part

    after = json.dumps(changed(json.loads(settings)))
    return after if after.count(ERASED) > settings.count(ERASED) else settings
