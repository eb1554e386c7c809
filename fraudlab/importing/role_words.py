"""Looking for the phrases of resources/role_words.toml in a column's name or a cell."""

import re
import tomllib
from functools import cache, lru_cache

from fraudlab.importing.words import plain, words
from fraudlab.system import paths

_LONGEST_PHRASE = 4
_RUN_TOGETHER = re.compile(r"(?<=\w{2})(?:id|nr|no|num|number|hash|addr|address|\d+)$")


@cache
def listed(name: str) -> dict[str, int]:
    """The phrases of a list such as "roles.link", in their plain form, each with its rank."""
    section, key = name.split(".")
    return {plain(phrase): rank for rank, phrase in enumerate(_lists()[section][key].split(","))}


def mentions(text: str, *lists: str) -> bool:
    """Whether some run of the text's words is in one of these lists.

    >>> mentions("buyerDeviceID", "roles.link"), mentions("deviceid", "roles.link"), mentions("advice", "roles.link")
    (True, True, False)
    """
    return any(not listed(name).keys().isdisjoint(_runs(text)) for name in lists)


def is_listed(text: str, name: str) -> bool:
    """Whether the whole text is in the list."""
    return plain(text) in listed(name)


def holds_names(column: str) -> bool:
    """False for a column of ids, such as "Terminal no", which have nothing to clean away."""
    return not mentions(column, "roles.serial")


@cache
def _lists() -> dict[str, dict[str, str]]:
    return tomllib.loads(paths.resource("role_words.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=8192)
def _runs(text: str) -> frozenset[str]:
    parts = words(text[:200])
    runs = {
        "".join(parts[start : start + size])
        for start in range(len(parts))
        for size in range(1, _LONGEST_PHRASE + 1)
    }
    return frozenset(runs | {_RUN_TOGETHER.sub("", part) for part in parts})
