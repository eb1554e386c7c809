"""The words that the importer knows, from resources/import_words.toml."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache

from fraudlab.system import paths

_UNACCENTED = str.maketrans({"ø": "o", "ł": "l", "æ": "ae", "ı": "i", "º": " ", "ª": " "})  # noqa: RUF001
_SHORT_STEM, _SHORT_PHRASE = 3, 5


def words(text: str) -> list[str]:
    """In lower case and without accents. A change of case inside a word starts a new one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    if spaced.isascii():
        return re.findall(r"[a-z0-9]+", spaced)
    spaced = spaced.translate(_UNACCENTED)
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


@lru_cache(maxsize=8192)
def has_stem(name: str, *kinds: str) -> bool:
    """Whether a part of a name is in one of these lists of stems."""
    whole, parts = plain(name), words(name)
    return any(
        stem in whole if len(stem) > _SHORT_STEM or not stem.isascii() else stem in parts
        for kind in kinds
        for stem in section("stems")[kind]
    )


def holds_phrase(text: str, *kinds: str) -> bool:
    """Whether a phrase from these lists of values begins at some word of the text."""
    return bool(_anywhere(kinds).search(" ".join(words(text))))


@cache
def _anywhere(kinds: tuple[str, ...]) -> re.Pattern[str]:
    listed = [" ".join(words(phrase)) for kind in kinds for phrase in phrases(kind)]
    # A short phrase must be a whole word, and Chinese and Japanese have no spaces to begin one.
    return re.compile(
        "|".join(
            phrase if phrase > "\u2e80" else rf"\b{phrase}" + (r"\b" if len(phrase) <= _SHORT_PHRASE else "")
            for phrase in listed
        )
    )
