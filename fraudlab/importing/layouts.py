"""Answers: how the files of a known source are read. They are TOML files, which docs/importing.md describes."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fraudlab.domain.errors import FileError
from fraudlab.importing.meanings import Meaning
from fraudlab.importing.options import ANSWERS, CHOSEN_ROLES, EXTRA_FIELDS, FIELDS, Guesses, ImportOptions
from fraudlab.importing.words import plain
from fraudlab.system import paths
from fraudlab.system.atomic_files import is_workspace, replacing
from fraudlab.system.cautions import caution

if TYPE_CHECKING:
    from fraudlab.importing.readers.cells import Sheet

NO_LAYOUT = "none"
_GUESS = "*"
_NEVER_GUESSED = (
    *("direction", "kind", "status", "declined", "balance", "errors", "merchant", "description"),
    *("owner", "account", "customer", "email", "order", "parent", "item", "quantity", "posted"),
)
"""In a known source, a wrong guess at one of these would do more harm than going without."""
_LARGEST_FILE = 2**20

Names = str | Sequence[str]
"""A column's name, or several of which the first that is there counts. One that begins with ~ is a pattern."""


@dataclass(frozen=True)
class Layout:
    name: str
    header: Sequence[Names]
    """The columns that a table must have."""
    cells: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """For a column, a pattern and the least share of the rows that must hold it."""
    reports: bool = False
    stages: bool = False
    """Whether each row is one step in a payment's life, so that a chargeback's row is never the payment."""
    unit: str | None = None
    side: str | None = None
    holders: str | None = None
    zone: str | None = None
    spending: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    decimals: Mapping[str, int] = field(default_factory=dict)
    """The currencies whose minor unit the source counts otherwise than ISO 4217 does."""
    fraud_reasons: Sequence[str] = ()
    """The source's own reasons that mean fraud. Its other words then do not."""
    columns: Mapping[str, Names] = field(default_factory=dict)
    meanings: Mapping[str, Mapping[str, Sequence[str]]] = field(default_factory=dict)
    """For a field, the values that have each meaning. A * in one stands for any text."""
    roles: Mapping[str, str] = field(default_factory=dict)

    def has_header_of(self, table: Sheet) -> bool:
        return all(_find(names, table) for names in self.header)

    def agrees_with(self, table: Sheet) -> bool:
        for name, (pattern, share) in self.cells.items():
            cells = table.sample[column].cast(str).to_list()[:300] if (column := _find(name, table)) else [""]
            if sum(bool(cell and re.search(pattern, cell)) for cell in cells) < share * len(cells):
                return False
        return True

    def mapping(self, table: Sheet) -> dict[str, str]:
        """A field with no column in the table is left out, unless the last of its names is *."""
        found = dict.fromkeys(_NEVER_GUESSED, "")
        for name, names in self.columns.items():
            found[name] = _find(names, table)
            if not found[name] and _GUESS in _listed(names):
                del found[name]
        return found

    def meaning(self, field: str, value: str) -> Meaning | None:
        """A value that is listed whole goes before any pattern."""
        listed = [
            (text, Meaning(word)) for word, texts in self.meanings.get(field, {}).items() for text in texts
        ]
        key = plain(value)
        whole = (meaning for text, meaning in listed if "*" not in text and plain(text) == key)
        alike = (
            meaning for text, meaning in listed if fnmatchcase(key, "*".join(map(plain, text.split("*"))))
        )
        return next(whole, None) or next(alike, None)


def layout_for(table: Sheet, options: ImportOptions) -> Layout | None:
    """The layout that the user named, or else the first that the header and the cells agree with."""
    if options.layout == NO_LAYOUT:
        return None
    if options.layout:
        named = _named(options.layout)
        if fitting := [each for each in named if each.has_header_of(table)]:
            return next((each for each in fitting if each.agrees_with(table)), fitting[0])
        missing = next(_listed(names)[0] for names in named[0].header if not _find(names, table))
        raise FileError(f'it has no column "{missing}", which the layout "{named[0].name}" needs.')
    fitting = [
        each
        for each in (*own_layouts(), *shipped_layouts())
        if options.reports in (None, each.reports) and each.has_header_of(table)
    ]
    # One header may serve both sides, as PayPal's does. The user's word then outranks the cells.
    if options.side and {each.side for each in fitting} >= set(ANSWERS["side"]):
        return next(each for each in fitting if each.side == options.side)
    return next((each for each in fitting if each.agrees_with(table)), None)


@cache
def shipped_layouts() -> list[Layout]:
    return [each for path in sorted(paths.resource("layouts").glob("*.toml")) for each in read_layouts(path)]


def own_layouts() -> list[Layout]:
    found = []
    for path in sorted(_own_folder().glob("*.toml")):
        try:
            found += read_layouts(path)
        except FileError as error:
            caution(f"{error} It was not used.")
    return found


def read_layouts(path: Path) -> list[Layout]:
    try:
        with path.open("rb") as file:
            tables = tomllib.loads(file.read(_LARGEST_FILE).decode("utf-8-sig")).get("layout")
        if not tables:
            raise ValueError("it has no [[layout]] table")
        return [_checked(table) for table in tables]
    except OSError as error:
        raise FileError(f"The layout {path} cannot be read: {error.strerror}.") from error
    except (ValueError, re.error) as error:
        raise FileError(f"{path} is not a layout: {error}.") from error
    except (TypeError, AttributeError) as error:
        raise FileError(
            f"{path} is not a layout: it lacks a name or a header, or a key has the wrong type."
        ) from error


def layout_of(columns: Sequence[str], mapping: Mapping[str, str], reports: bool, guesses: Guesses) -> Layout:
    """The layout that reads tables with this header as this one was read."""
    meanings: dict[str, dict[str, list[str]]] = {}
    for each in guesses.values:
        meanings.setdefault(each.field, {}).setdefault(each.meaning.value, []).append(each.value)
    base = guesses.layout or Layout("", ())
    for name, listed in base.meanings.items():
        for word, values in listed.items():
            meanings.setdefault(name, {}).setdefault(word, []).extend(values)
    settled: dict[str, Any] = {name: guesses.settled.get(name) or getattr(base, name) for name in ANSWERS}
    return replace(
        base,
        **settled,
        header=list(columns),
        cells={},
        reports=reports,
        stages=base.stages or "stages" in guesses.settled,
        zone=guesses.options.zone or guesses.remembered.zone,
        columns={name: mapping.get(name, "") for name in (*FIELDS, *mapping)},
        meanings=meanings,
        roles={**base.roles, **guesses.remembered.roles, **guesses.options.roles},
    )


def save_own_layout(layout: Layout, path: Path) -> str:
    """Under the file's name, to pass on and for later imports here. Returns what to tell the user."""
    if is_workspace(path):
        raise FileError(f"{path} is a workspace, and was left untouched. Choose another name.")
    layout = replace(layout, name=paths.legible(path.stem))
    _write(layout, path)
    add_own_layout(layout)
    return f'Saved the layout "{layout.name}" as {path}. Files with this header will be read by it.'


def _write(layout: Layout, path: Path) -> None:
    import tomli_w

    table = {each.name: value for each in fields(layout) if (value := getattr(layout, each.name))}
    with replacing(path) as draft:
        draft.write_text(tomli_w.dumps({"layout": [table]}), encoding="utf-8")


def add_own_layout(layout: Layout) -> None:
    """From now on, files with its header are read by it. It replaces one of the same name."""
    _own_folder().mkdir(parents=True, exist_ok=True)
    _write(layout, _own_folder() / f"{plain(layout.name)[:80] or 'layout'}.toml")


def _own_folder() -> Path:
    return paths.config_folder() / "layouts"


def _named(name: str) -> list[Layout]:
    """A source's name alone, such as "stripe", stands for all of its layouts."""
    if Path(name).is_file():
        return read_layouts(Path(name))
    known = [*own_layouts(), *shipped_layouts()]
    found = [each for each in known if plain(each.name) == plain(name)]
    if found := found or [each for each in known if plain(name) and plain(each.name).startswith(plain(name))]:
        return found
    raise FileError(
        f'there is no layout "{name}", and no such file. `fraudlab layouts` lists the known ones.'
    )


def _listed(names: Names) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _find(names: Names, table: Sheet) -> str:
    """Of the columns that are there, one with something in it is preferred."""
    found = [
        column
        for name in _listed(names)
        for column in table.columns
        if column == name
        or (re.fullmatch(name[1:], plain(column)) if name[:1] == "~" else plain(column) == plain(name) != "")
    ]
    return min(found, key=lambda column: not table.sample[column].count(), default="")


def _checked(table: Mapping[str, Any]) -> Layout:
    """A layout may come from anyone, so all that reading relies on is checked here."""
    from fraudlab.importing.values.zones import zone_named

    def require(what: str, given: Any, allowed: Any) -> None:
        if wrong := [each for each in given if each not in allowed]:
            raise ValueError(f'"{wrong[0]}" is no {what}')

    require("key of a layout", table, [each.name for each in fields(Layout)])
    layout = Layout(**table)
    require("field", [*layout.columns, *layout.meanings], (*FIELDS, *EXTRA_FIELDS))
    require("meaning", [word for each in layout.meanings.values() for word in each], list(Meaning))
    require("role", layout.roles.values(), CHOSEN_ROLES)
    require("number of decimals", layout.decimals.values(), range(5))
    for option, answers in ANSWERS.items():
        require(option.replace("_", " "), [getattr(layout, option)], (None, *answers))
    if layout.zone and not zone_named(layout.zone):
        raise ValueError(f'"{layout.zone}" is no time zone')
    values = [texts for each in layout.meanings.values() for texts in each.values()]
    if not layout.header or not all(isinstance(each, list) for each in (layout.header, *values)):
        raise TypeError
    for names in (layout.name, layout.fraud_reasons, *layout.header, *layout.columns.values(), *values):
        for name in _listed(names):
            re.compile(name[1:] if name.startswith("~") else "")
    for pattern, share in layout.cells.values():
        re.compile(pattern)
        require("share from 0 to 1", [share], [min(max(share, 0), 1)])
    return layout
