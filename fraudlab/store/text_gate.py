"""The one gate that texts pass on their way into a workspace. It masks card numbers, security codes and addresses.

Both databases' connections call it for every INSERT and UPDATE, so a new table or column is covered without a word.
"""

import json
import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from fraudlab.domain.card_numbers import scrub, scrub_words
from fraudlab.store import schema

IMPORTED = {
    *("transactions", "undone_transactions", "corrections", "corrected_transactions", "cards", "names"),
    *(
        "kept_columns",
        "kept_texts",
        "import_cells",
        "cleaned_merchants",
        "merchant_choices",
        "events",
        "lookups",
    ),
}
"""The importer has masked these with the same `scrub`. It sees whole columns, so it can spare serial numbers."""
_EXEMPT_TABLES = {*IMPORTED, "state", "workspace", "model_arrays", "import_contents"}
"""`write_state` calls the gate itself. The last three hold no text of a user's."""
_EXEMPT_COLUMNS = {"user", "assignee", "owner", "party_kind", "party_name", "subject", "token"}
"""A colleague's login may be an e-mail address. The others must match an imported text or its hash."""

_INSERT = re.compile(
    r"\s*INSERT (?:OR \w+ )?INTO (\w+)\s*(?:\(([^)]*)\))?\s*(?:VALUES\s*\(|SELECT )(.*)", re.DOTALL
)
_UPDATE = re.compile(r"\s*UPDATE (?:OR \w+ )?(\w+) SET (.*?)(?: WHERE |$)", re.DOTALL)


def gated(statement: str, values: Any) -> Any:
    """The values to bind to this statement."""
    if (exempt := _exempt_places(statement)) is None:
        return values
    if isinstance(values, dict):
        return {name: masked_texts(value) for name, value in values.items()}
    return [
        value if place in exempt or isinstance(value, int | float) else masked_texts(value)
        for place, value in enumerate(values)
    ]


def each_gated(statement: str, rows: Iterable[Any]) -> Iterable[Any]:
    return rows if _exempt_places(statement) is None else (gated(statement, row) for row in rows)


def is_gated(table: str, column: str) -> bool:
    return table not in _EXEMPT_TABLES and column not in _EXEMPT_COLUMNS


def masked_texts(value: Any, mask: Callable[[str], str] = scrub) -> Any:
    """Goes into lists, dictionaries and texts of JSON, whose numbers stay as they are."""
    if isinstance(value, list | tuple):
        return [masked_texts(each, mask) for each in value]
    if isinstance(value, dict):
        return {key: masked_texts(each, mask) for key, each in value.items()}
    if not isinstance(value, str):
        return value
    try:
        parsed = json.loads(value) if value.startswith(("[", "{")) else None
    except (ValueError, RecursionError):
        parsed = None
    if parsed is not None:
        masked = masked_texts(parsed, mask)
        value = value if masked == parsed else json.dumps(masked, ensure_ascii=False)
        # A user's own JSON may give a security code apart from the key that names it.
        return value if mask is not scrub else scrub_words(value)
    return value if (masked := mask(value)) == value else masked


@lru_cache(1024)
def _exempt_places(statement: str) -> frozenset[int] | None:
    """Which of its placeholders pass unmasked. None if all do, as in a query."""
    if found := _INSERT.match(statement):
        if found[1] in _EXEMPT_TABLES:
            return None
        columns = re.findall(r"\w+", found[2]) if found[2] else list(schema.tables().get(found[1], ()))
        terms = re.sub(r"\([^()]*\)", "", re.sub(r"\([^()]*\)", "", found[3].replace("(?)", "?"))).split(",")
        filled = [
            column for column, term in zip(columns, terms, strict=False) for _ in range(term.count("?"))
        ]
        return frozenset(place for place, column in enumerate(filled) if column in _EXEMPT_COLUMNS)
    if (found := _UPDATE.match(statement)) and found[1] not in _EXEMPT_TABLES:
        filled = re.findall(r"(?:(\w+) = )?\?", found[2])
        conditions = range(len(filled), statement.count("?"))
        return frozenset(
            [*(place for place, column in enumerate(filled) if column in _EXEMPT_COLUMNS), *conditions]
        )
    return None
