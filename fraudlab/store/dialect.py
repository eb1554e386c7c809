"""The store's SQL as PostgreSQL takes it.

The store writes what both databases understand, with keywords in capitals and names in lower case, and compares
flags with 0 or 1. What remains is done here: placeholders, names that PostgreSQL reserves, and a few functions that it
spells differently.
"""

import re
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache
from itertools import count
from typing import Any

TYPES = {"INTEGER": "bigint", "REAL": "double precision", "TEXT": 'text COLLATE "C"', "BLOB": "bytea"}

_RESERVED = "user|end|row|array|check|column|default|desc|from|group|limit|offset|order|table|to|when|window"
_TOKEN = re.compile(rf"""'[^']*'|"[^"]*"|--.*|\?|\b(?:{_RESERVED})\b""")
_SPELLINGS = (
    (r"json_each\(\?\)", "unnest(CAST(translate(?, '[]', '{}') AS bigint[])) AS listed (value)"),
    (r"json_each\(CAST\(\? AS TEXT\)\)", "json_array_elements_text(CAST(? AS json)) AS listed (value)"),
    (r"json_group_array\((\w+)\)", r"CAST(json_agg(\1) AS text)"),
    (r"CAST\((\w+) AS BLOB\)", r"convert_to(\1, 'UTF8')"),
    (r"AS (INTEGER|REAL)\)", lambda found: f"AS {TYPES[found[1]]})"),
    (r"datetime\((\w+), 'unixepoch'\)", r"CAST(to_timestamp(\1) AT TIME ZONE 'UTC' AS text)"),
    (r"strftime\('%s', 'now'\)", "extract(epoch FROM clock_timestamp())"),
)
_PLAIN = frozenset([int, str, bytes, type(None)])


@lru_cache(maxsize=512)
def translate(statement: str) -> str:
    for pattern, spelling in _SPELLINGS:
        statement = re.sub(pattern, spelling, statement)
    places = count(1)

    def token(found: re.Match[str]) -> str:
        if found[0] == "?":
            return f"${next(places)}"
        return f'"{found[0]}"' if found[0].isalpha() else found[0]

    return _TOKEN.sub(token, statement)


def bound(values: Iterable[Any]) -> list[Any]:
    """The values as SQLite would store them: a flag as a number, an enum as its value, and NaN as NULL."""
    return [each if type(each) in _PLAIN else _stored(each) for each in values]


def _stored(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, bool):
        return int(value)
    return None if value != value else value
