"""A file's times. The order of day and month is decided once, on the evidence of the whole file."""

import re
from collections.abc import Iterable, Mapping

import polars as pl

from fraudlab.domain import clock
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.importing.options import Guesses, Question
from fraudlab.importing.readers.cells import choose, convert, quoted
from fraudlab.importing.values import dates
from fraudlab.importing.words import plain

_END = clock.new_year(dates.LAST_YEAR + 1) * DAY
_EXCEL_1970 = 25_569
_EXCEL_YEARS = (_EXCEL_1970 + 20 * 365, _EXCEL_1970 + 80 * 365)
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_DESCRIBED = 100
"""Cells, spread over the sample, by which a column is judged."""
_LONGEST_DAY = len("14 Mar 2024")
_ISO = "%Y-%m-%d %H:%M:%S"


def read_times(
    cells: Mapping[str, pl.Series], other_dates: Iterable[str], guesses: Guesses
) -> tuple[pl.Series, pl.Series]:
    """Each row's time in seconds, null where it cannot be read, and whether it has a time of day."""
    day, seconds = _moments(date_cells(cells), other_dates, guesses)
    if "time" in cells and ("date" in cells or "year" in cells):
        given = _clocks(cells["time"])
        # A time that cannot be read must not pass for a date with no time.
        seconds = choose(cells["time"].is_not_null(), given.fill_null(-1), seconds)
    elif "hour" in cells:
        minutes = cells["minute"].fill_null("0").str.zfill(2) if "minute" in cells else "00"
        given = convert(cells["hour"].str.strip_suffix(".0") + ":" + minutes, dates.parse_clock, pl.Int64)
        seconds = choose(cells["hour"].is_not_null(), given.fill_null(-1), seconds)
    time = choose(seconds.fill_null(0) >= 0, day * DAY + seconds.fill_null(0))
    # Spreadsheets give every date the time 00:00, and many banks give it 12:00.
    read = seconds.filter(time.is_not_null()).drop_nulls()
    padded = (read == 0).all() or (len(read) > 2 and (read == 12 * HOUR).all())
    return time.cast(pl.Int64), seconds.is_not_null() & (not padded)


def with_years(cells: pl.Series, guesses: Guesses) -> pl.Series:
    """Times written as MMDDhhmmss, in full. A log that runs from December into January enters the next year."""
    last = str(clock.to_datetime(clock.now()).year)
    question = Question(
        "year",
        f'The dates in "{cells.name}" have no year. In which does the file begin?',
        {year: year for year in (last, str(int(last) - 1), str(int(last) - 2))},
    )
    first = int(guesses.options.year or guesses.ask(question))
    texts = cells.str.zfill(10)
    month = texts.str.head(2).cast(pl.Int32, strict=False)
    turns = (month <= 6).any() and (month == 12).any() and not month.is_between(6, 7).any()
    years = ((month <= 6) & turns).cast(pl.Int32) + first
    return (years.cast(pl.String) + texts).alias(cells.name)


def date_cells(cells: Mapping[str, pl.Series]) -> pl.Series:
    if "date" in cells or "year" not in cells:
        own = cells["date" if "date" in cells else "time"]
        return (
            own.fill_null(cells["posted"])
            if "posted" in cells and cells["posted"].dtype == own.dtype
            else own
        )
    year, month, day = (cells[part].str.strip_suffix(".0") for part in ("year", "month", "day"))
    month = convert(month, lambda text: str(dates.month_number(plain(text)) or text), pl.String)
    year = convert(year, lambda text: str(dates.full_year(text) or text), pl.String)
    return year + "-" + month + "-" + day


def describe(cells: pl.Series) -> str | None:
    """What most of a sample holds: "time" for dates with times, "date", "clock" for times alone, or None."""
    cells = cells.drop_nulls()
    cells = cells.gather_every(len(cells) // _DESCRIBED + 1)
    if cells.is_empty():
        return None
    if cells.dtype == pl.String:
        texts = cells.to_list()
        if sum(bool(re.search(r"\d", text)) for text in texts) * 3 < len(texts):
            return None
        if sum(
            len(text) <= _LONGEST_DAY and ":" not in text and dates.is_date(text) for text in texts
        ) == len(texts):
            return "date"
    day, seconds = _moments(cells, (), Guesses())
    if day.count() * 2 >= len(cells) or (
        cells.dtype == pl.String and sum(map(dates.is_date, cells)) * 3 >= len(cells)
    ):
        return "time" if (seconds > 0).sum() * 2 >= day.count() > 0 else "date"
    return "clock" if _clocks(cells).count() * 2 >= len(cells) else None


def _moments(cells: pl.Series, other_dates: Iterable[str], guesses: Guesses) -> tuple[pl.Series, pl.Series]:
    """Days since 1970, and seconds into the day: null where there is no time, and -1 for a wrong one."""
    seconds = _whole_seconds(cells)
    if seconds is not None:
        seconds = choose(seconds.is_between(0, _END - 1), seconds)
        return seconds // DAY, seconds % DAY
    days, clocks = _split(cells)
    order = _order(days, other_dates, guesses)
    day = convert(days, lambda text: dates.parse_date(text, order), pl.Int64)
    seconds = choose(clocks.is_not_null(), convert(clocks, dates.parse_clock, pl.Int64).fill_null(-1))
    # A cell that has lost its date format shows as Excel's count of days.
    if day.count() and (bare := day.is_null() & cells.str.contains(r"^4\d{4}(\.\d+)?$")).any():
        counted = _from_excel(choose(bare, cells).cast(pl.Float64, strict=False))
        return day.fill_null(counted // DAY), seconds.fill_null(choose(counted % DAY > 0, counted % DAY))
    return day, seconds


def _from_excel(days: pl.Series) -> pl.Series:
    return choose(days.is_between(*_EXCEL_YEARS), ((days - _EXCEL_1970) * DAY).round()).cast(pl.Int64)


def _whole_seconds(cells: pl.Series) -> pl.Series | None:
    """For a column that needs no taking apart: typed, all ISO, or counted from 1970 or as Excel counts."""
    if isinstance(cells.dtype, pl.Datetime):
        return cells.dt.epoch("s")
    first = cells.drop_nulls().head(20)
    if first.str.contains(r"^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d$").all():
        moments = cells.str.replace("T", " ", literal=True).str.to_datetime(_ISO, strict=False, cache=False)
        return moments.dt.epoch("s") if moments.count() == cells.count() else None
    others = first.filter(~first.str.contains(r"^\d+([.,]\d+)?$"))
    if len(others) * 2 > len(first) or any(map(dates.is_date, others)):
        return None
    numbers = cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    numbers = choose(numbers.is_finite(), numbers)
    low, middle, high = (numbers.quantile(share, "nearest") or 0 for share in (0.1, 0.5, 0.9))
    if _EXCEL_YEARS[0] <= low and high <= _EXCEL_YEARS[1]:
        return _from_excel(numbers)
    for shape in ("%Y%m%d%H%M%S", "%Y%m%d%H%M"):
        if re.fullmatch(rf"(19|20)\d{{{len(shape)}}}", f"{middle:.0f}"):
            return cells.str.to_datetime(shape, strict=False).dt.epoch("s")
    for per_second in (1, 10**3, 10**6, 10**9):
        # From 1985 on. Smaller numbers count from some other start.
        if 15 * 365 * DAY <= middle / per_second < _END:
            return choose(numbers / per_second >= 10**8, (numbers / per_second).floor()).cast(
                pl.Int64, strict=False
            )
    return None


def _split(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The date and the time of day, apart. Each has few distinct values, where the two together have many."""
    if cells.str.contains(r"[^ -~]").any():
        cells = cells.str.normalize("NFKC").str.replace_all(r"\s", " ").str.replace_all(r"\p{Cf}", "")
        cells = cells.str.replace_all(r"[\p{Pd}−]", "-")
    if cells.drop_nulls().head(200).str.contains(dates.COMPACT).any():
        cells = cells.str.replace(dates.COMPACT, "${1} ${2}:${3}:${4}").str.strip_suffix(":")
    pattern = dates.CLOCK
    if not cells.str.contains(r"\d[:h]\d").any():
        pattern, cells = dates.LOOSE_CLOCK, cells.str.replace(r"(\d)T(\d)", "${1} ${2}")
    hours, half = cells.str.extract_groups(pattern).struct.unnest()
    return cells.str.replace(pattern, " ").str.strip_chars(), hours + half.fill_null("")


def _clocks(cells: pl.Series) -> pl.Series:
    if isinstance(cells.dtype, pl.Datetime):
        return cells.dt.epoch("s") % DAY
    if cells.str.contains(r"\d[:h]\d").any():
        return convert(_split(cells)[1], dates.parse_clock, pl.Int64)
    if (cells.str.contains(r"^0[.,]\d{3,}$")).any():
        share = cells.str.replace(",", ".").cast(pl.Float64, strict=False)
        return choose(share.is_between(0, 1), (share * DAY).round()).cast(pl.Int64)
    # Stored as a number, 00:05:30 has become 530. The longest shows what the digits stand for.
    digits = cells.str.contains(r"^\d{1,6}$")
    longest = max(cells.filter(digits).str.len_bytes().unique(), default=0)
    return convert(choose(digits, cells.str.zfill(longest + longest % 2), cells), dates.parse_clock, pl.Int64)


def _order(days: pl.Series, other_dates: Iterable[str], guesses: Guesses) -> str:
    if guesses.options.date_order:
        guesses.settled["date_order"] = guesses.options.date_order
        return guesses.options.date_order
    readings = _readings(days.drop_nulls().unique(maintain_order=True).head(100_000))
    if not readings:
        return "dmy"
    orders = _fitting(readings)
    if len(orders) > 1:
        more = _readings(map(dates.without_clock, other_dates))
        orders = [order for order in orders if order in _fitting(readings | more)] or orders
    differing = [text for text, read in readings.items() if len({read[order] for order in orders}) > 1]
    order = _ask(differing, readings, orders, guesses) if differing else orders[0]
    if differing or len(orders) == 1:
        guesses.settled["date_order"] = order
    return order


Readings = dict[str, dict[str, int | None]]


def _readings(texts: Iterable[str]) -> Readings:
    """The day that each order makes of each text, for the texts where the order matters."""
    every = ((text, {order: dates.parse_date(text, order) for order in dates.ORDERS}) for text in texts)
    return {text: read for text, read in every if len(set(read.values())) > 1}


def _fitting(readings: Readings) -> list[str]:
    """The orders that the dates leave open. A few slips do not outvote many dates that agree."""
    days = {
        order: [day for read in readings.values() if (day := read[order]) is not None]
        for order in dates.ORDERS
    }
    best = max(dates.ORDERS, key=lambda order: len(days[order]))

    def only(order: str, other: str) -> int:
        return sum(read[order] is not None and read[other] is None for read in readings.values())

    orders = [order for order in dates.ORDERS if days[order] and 5 * only(order, best) >= only(best, order)]
    if "ymd" in orders and len(orders) > 1:
        # 27.02.24 could be in 2027, but years come first so rarely that it takes a closer run of days.
        spans = {order: max(days[order]) - min(days[order]) for order in orders}
        if any(spans[order] <= spans["ymd"] for order in orders if order != "ymd"):
            orders.remove("ymd")
    return orders


def _ask(differing: list[str], readings: Readings, orders: list[str], guesses: Guesses) -> str:
    def words(text: str, order: str) -> str:
        day = readings[text][order]
        return "no date" if day is None else clock.date_words(day * DAY)[4:]

    example = differing[0]
    only = {
        order: text
        for text in differing
        for order in orders
        if [o for o in orders if readings[text][o] is not None] == [order]
    }
    if len(only) > 1:
        sides = " but ".join(f"{quoted(text)} has the {_ORDER_WORDS[order]}" for order, text in only.items())
        question = Question(
            "date_order", f"The dates disagree: {sides}.", {order: _ORDER_WORDS[order] for order in orders}
        )
        guesses.questions.append(question)
        return orders[0]
    if orders == ["dmy", "mdy"] and all("." in text for text in differing):
        guesses.warnings.append(
            f"{quoted(example)} was read as {words(example, 'dmy')}, as is usual with dots. If not, choose "
            "month, day, year (--date-order mdy)."
        )
        return "dmy"
    return guesses.ask(
        Question(
            "date_order",
            f"{quoted(example)} could be {' or '.join(dict.fromkeys(words(example, order) for order in orders))}, "
            "and no date in the file settles it.",
            {order: f"{_ORDER_WORDS[order]} ({words(example, order)})" for order in orders},
        )
    )
