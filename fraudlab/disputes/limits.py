"""The card schemes' limits. They are dated data, and a copy in the user's own folder overrules the shipped one."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from fraudlab.domain.errors import FileError
from fraudlab.system.atomic_files import replacing
from fraudlab.system.paths import data_folder, resource

FILE_NAME = "scheme_limits.toml"
VAMP, ECM = "vamp", "ecm"
SCHEMES = {VAMP: "Visa VAMP", ECM: "Mastercard ECM"}

_TYPES: dict[str, tuple[type, ...]] = {
    "name": (str,),
    "scheme": (str,),
    "ratio": (int, float),
    "count": (int,),
    "from": (date,),
    "until": (date,),
    "on": (bool,),
}


@dataclass(frozen=True)
class Limit:
    name: str
    scheme: str
    ratio: float
    count: int
    first: date
    last: date


def limits_on(day: date, scheme: str, limits: Sequence[Limit]) -> list[Limit]:
    """The lowest ratio first."""
    holding = (each for each in limits if each.scheme == scheme and each.first <= day <= each.last)
    return sorted(holding, key=lambda each: each.ratio)


def limits_file() -> Path:
    return own if (own := data_folder() / FILE_NAME).exists() else resource(FILE_NAME)


def read_limits(path: Path | None = None) -> list[Limit]:
    path = path or limits_file()
    return parse_limits(path.read_text(encoding="utf-8-sig", errors="replace"), str(path))


def save_limits(text: str) -> None:
    """Keeps them as the user's own, if they can be read."""
    parse_limits(text, "The limits")
    data_folder().mkdir(parents=True, exist_ok=True)
    with replacing(data_folder() / FILE_NAME) as draft:
        draft.write_text(text, encoding="utf-8")


def parse_limits(text: str, source: str) -> list[Limit]:
    """Those that are switched on."""
    try:
        entries = tomllib.loads(text).get("limit")
    except tomllib.TOMLDecodeError as error:
        raise FileError(f"{source} cannot be read as TOML: {error}.") from error
    if not isinstance(entries, list) or not all(isinstance(each, dict) for each in entries):
        raise FileError(f"{source}: begin each limit with a line that says [[limit]].")
    limits = [_limit(entry, f"{source}, limit {number}") for number, entry in enumerate(entries, 1)]
    return [limit for limit, entry in zip(limits, entries, strict=True) if entry.get("on", True)]


def _limit(entry: dict[str, Any], place: str) -> Limit:
    for key, value in entry.items():
        if type(value) not in _TYPES.get(key, ()):
            raise FileError(f"{place}: {key} = {value} cannot be used. A limit has {', '.join(_TYPES)}.")
    if entry.get("scheme") not in SCHEMES or not 0 < entry.get("ratio", 0) < 1:
        raise FileError(f'{place}: give a scheme of "vamp" or "ecm", and a ratio such as 0.015 for 1.5%.')
    days = entry.get("from", date.min), entry.get("until", date.max)
    name = entry.get("name", SCHEMES[entry["scheme"]])
    return Limit(name, entry["scheme"], entry["ratio"], entry.get("count", 0), *days)
