"""The words that the importer knows, from resources/import_words.toml."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache

from fraudlab.system import paths

_UNACCENTED = str.maketrans({"ø": "o", "ł": "l", "æ": "ae", "ı": "i", "º": " ", "ª": " "})  # noqa: RUF001


def words(text: str) -> list[str]:
    """In lower case and without accents. A change of case inside a word starts a new one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold().translate(_UNACCENTED)
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare)


@lru_cache(maxsize=8192)
def plain(text: str) -> str:
    """The form in which names are compared."""
    return "".join(words(text))


@cache
def _lists() -> dict[str, dict[str, str]]:
    return tomllib.loads(paths.resource("import_words.toml").read_text(encoding="utf-8"))


@cache
def section(name: str) -> dict[str, dict[str, int]]:
    """Each list of a section, as plain words with their rank."""
    return {
        key: {word: rank for rank, word in enumerate(dict.fromkeys(map(plain, listed.split(","))))}
        for key, listed in _lists()[name].items()
    }


def phrases(kind: str) -> list[str]:
    """A list of values as it is written."""
    return [phrase.strip() for phrase in _lists()["values"][kind].split(",")]


def means(text: str, *kinds: str) -> bool:
    """Whether the text is in one of these lists of values."""
    word = plain(text)
    return any(word in section("values")[kind] for kind in kinds)
