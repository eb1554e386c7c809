"""Time zones: which one each row's time is in, and moving times between them.

A zone is held as text: "UTC", an offset such as "+05:30", or a name of the tz database.
"""

import re
import tomllib
import zoneinfo
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import polars as pl

from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.errors import FileError
from fraudlab.importing.options import Guesses
from fraudlab.importing.readers.cells import Sheet, choose, convert, quoted
from fraudlab.importing.values import dates
from fraudlab.importing.words import plain, words
from fraudlab.system import paths

UTC = "UTC"
_OFFSET = re.compile(r"(?i)(?:utc|gmt)?\s?([+\-])(\d\d?)(?::?([0-5]\d))?")
_UNIX_TIME = r"^(?:\d{9,10}|1\d{12}|1\d{15}|1\d{18})(?:[.,]\d+)?$"


class Offsets(NamedTuple):
    seconds: pl.Series
    """How far each row's clock is ahead of UTC, or null where the file does not say."""
    zone: str
    """The one zone that suits them all, or else the first row's."""


def zone_named(text: str) -> str | None:
    """The zone that a text stands for, if any.

    >>> [zone_named(text) for text in ("Z", "GMT+5:30", "PDT", "europe/berlin", "London", "-0000", "Mars")]
    ['UTC', '+05:30', '-07:00', 'Europe/Berlin', 'Europe/London', 'UTC', None]
    """
    text = text.strip()
    if text.upper() in ("Z", "UTC", "GMT", "ETC/UTC"):
        return UTC
    if found := _OFFSET.fullmatch(text):
        hours, minutes = int(found[2]), int(found[3] or 0)
        return None if hours > 14 else f"{found[1]}{hours:02}:{minutes:02}" if hours or minutes else UTC
    if text.upper() in _table()["abbreviations"]:
        return zone_named(_table()["abbreviations"][text.upper()][0])
    return _names().get(text.casefold().replace("_", " "))


def require_zone(text: str) -> str:
    if zone := zone_named(text):
        return zone
    raise FileError(
        f'"{text}" is no time zone. Give a name such as Europe/Berlin, or an offset such as +05:30.'
    )


def read_offsets(
    columns: Iterable[pl.Series], named: pl.Series | None, time: pl.Series, table: Sheet, guesses: Guesses
) -> Offsets | None:
    """For times as they are written in these columns. `named` is a column of zones, if the file has one."""
    columns = list(columns)
    texts = next((found for cells in columns if (found := _after_times(cells)) is not None), None)
    if named is not None and named.count():
        texts = named if texts is None else texts.fill_null(named)
    whole = next(filter(None, (_of_column(cells, table) for cells in columns)), None)
    given = guesses.options.zone or guesses.remembered.zone
    rest = whole or (given and require_zone(given))
    if texts is None:
        return Offsets(offsets_at(time, rest), rest) if rest else None
    spelled = {
        text: _written_zone(text) for text in texts.drop_nulls().unique(maintain_order=True).head(1000)
    }
    if unknown := [text for text, zone in spelled.items() if not zone]:
        guesses.warnings.append(
            f"{quoted(unknown[0])} is no known time zone, so such times are taken to be in "
            + (f"{rest}." if rest else "the workspace's (--zone names another).")
        )
    zones = convert(texts, spelled.get, pl.String)
    zones = choose(time.is_not_null(), zones.fill_null(rest) if rest else zones)
    distinct = zones.drop_nulls().unique(maintain_order=True).to_list()
    if not distinct:
        return None
    seconds = pl.repeat(None, len(time), dtype=pl.Int64, eager=True)
    for zone in distinct:
        at = (zones == zone).arg_true()
        seconds.scatter(at, offsets_at(time.gather(at), zone))
    return Offsets(seconds, _one_zone(distinct, spelled, time, seconds))


def offsets_at(time: pl.Series, zone: str) -> pl.Series:
    """The zone's offset at each of these times on its own clock. An hour that comes twice is taken as the first."""
    if (fixed := _fixed(zone)) is not None:
        return pl.repeat(fixed, len(time), dtype=pl.Int64, eager=True)

    def offsets(clock: pl.Series) -> pl.Series:
        placed = _moments(clock).dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
        return clock - placed.dt.epoch("s")

    found = offsets(time)
    # The hour that summer time leaves out has the offset of the day before.
    return found.fill_null(offsets(time - DAY)) if found.count() < time.count() else found


def clock_in(zone: str, instants: pl.Series) -> pl.Series:
    """What the zone's clock shows at these seconds of UTC."""
    if (fixed := _fixed(zone)) is not None:
        return instants + fixed
    placed = _moments(instants).dt.replace_time_zone(UTC).dt.convert_time_zone(zone)
    return placed.dt.replace_time_zone(None).dt.epoch("s")


def _moments(seconds: pl.Series) -> pl.Series:
    return (seconds * 1000).cast(pl.Datetime("ms"))


def _fixed(zone: str) -> int | None:
    if found := _OFFSET.fullmatch(zone):
        return int(f"{found[1]}1") * (int(found[2]) * HOUR + int(found[3]) * 60)
    return 0 if zone == UTC else None


def _after_times(cells: pl.Series) -> pl.Series | None:
    """What follows each time of day, if any cell has more than AM or PM there."""
    if (
        cells.dtype != pl.String
        or not cells.str.contains(r"(?:[^\dMm]|[+\-]\d\d?(?::?\d\d)?)$|:.*[A-Z]T ").any()
    ):
        return None
    texts = cells.str.extract(dates.ZONE_AFTER_CLOCK).str.strip_chars()
    texts = choose(~texts.str.contains(r"(?i)^(?:uhr|h|)$"), texts)
    return texts if texts.count() else None


def _written_zone(text: str) -> str | None:
    """Of "+01:00[Europe/Berlin]" or "EST -05:00", the offset says most."""
    offset = _OFFSET.search(text)
    return zone_named(text) or (offset and zone_named(offset[0])) or zone_named(text.strip("[]()"))


def _of_column(cells: pl.Series, table: Sheet) -> str | None:
    """The zone that a column's type or name gives. Unix time counts in UTC."""
    if cells.name in table.zones:
        return zone_named(table.zones[cells.name])
    first = cells.drop_nulls().head(20)
    unix = cells.dtype == pl.String and len(first) and first.str.contains(_UNIX_TIME).all()
    return UTC if unix or plain(cells.name).endswith("utc") or "gmt" in words(cells.name) else None


def _one_zone(zones: list[str], spelled: Iterable[str], time: pl.Series, seconds: pl.Series) -> str:
    """Offsets that change with summer time are one zone, in which the times stay as they are written."""
    abbreviations = _table()["abbreviations"]
    regions = [abbreviations[text][1] for text in spelled if text in abbreviations]
    regions += [zone for text in spelled if (zone := zone_named(text.partition("[")[2].rstrip("]")))]
    if len(zones) == 2:
        regions += dict.fromkeys(region for _, region in abbreviations.values())
    rows = pl.DataFrame({"time": time, "instant": time - seconds}).drop_nulls()
    rows = rows.gather_every(rows.height // 5000 + 1)
    return next(
        (each for each in regions if (clock_in(each, rows["instant"]) == rows["time"]).all()), zones[0]
    )


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(paths.resource("zones.toml").read_text(encoding="utf-8"))


@cache
def _names() -> dict[str, str]:
    zones = sorted(zone for zone in zoneinfo.available_timezones() if "/" in zone)
    names = {zone.rpartition("/")[2]: zone for zone in zones if not zone.startswith(("Etc", "US", "Canada"))}
    names |= {zone: zone for zone in zones} | _table()["names"]
    return {name.casefold().replace("_", " "): zone for name, zone in names.items()}
