"""Which columns say when a payment was made. A purchase's date is never after its posting date."""

import re

import numpy as np

from fraudlab.importing.guessing.columns import Column, Survey, first
from fraudlab.importing.options import Question
from fraudlab.importing.values import dates, times
from fraudlab.importing.words import words

DATE_PARTS = ("year", "month", "day")
_LONGEST_POSTING = 45
"""Days. A date that lies further before the posting is of something else, such as the opening of the account."""
_USUAL_POSTING = 16
_NEARLY_ALL = 0.9


def has_moment(survey: Survey) -> bool:
    """Whether the time column holds dates too."""
    column = survey.column("time")
    return column is not None and times.describe(column.filled) != "clock"


def guess_moment(survey: Survey) -> None:
    found = survey.found
    if not has_moment(survey):
        if not any(found.get(field) for field in ("date", *DATE_PARTS)):
            _guess_date(survey)
        parted = all(found.get(part) or survey.named(part) for part in DATE_PARTS)
        if not found.get("date") and parted and not has_moment(survey):
            for part in DATE_PARTS:
                survey.take(part)
        if found.get("date") or found.get("year"):
            _guess_clock(survey)
    if not all(found.get(part) for part in DATE_PARTS) and (found.get("date") or has_moment(survey)):
        found.pop("year", None)
    if dated := survey.column("date") or (survey.column("time") if has_moment(survey) else None):
        if dated.fill < 1:
            later = (
                column
                for column in _dated(survey)
                if "posting" in column.meanings or _precedes(dated, column)
            )
            survey.settle("posted", first([column for column in later if column.fill > dated.fill]))
        survey.keep_dated_rows(survey.column("posted") or dated)


def _dated(survey: Survey) -> list[Column]:
    """The columns that could hold the purchase's date, by their names from the likeliest."""
    unknown = [column for column in survey.free() if not column.meanings and not column.unrelated]
    unknown = [column for column in unknown if not column.hints("other_date")]
    ranked = [
        *survey.named("moment"),
        *(column for column in unknown if column.hints("purchase")),
        *survey.named("posting"),
        *sorted(unknown, key=lambda column: column.hints("posting", "value_date")),
        *survey.named("value_date"),
    ]
    return [column for column in dict.fromkeys(ranked) if column.moment in ("date", "time")]


def _guess_date(survey: Survey) -> None:
    dated = _dated(survey)
    if not dated or ("moment" not in dated[0].meanings and all(survey.named(part) for part in DATE_PARTS)):
        return
    # A column that is the same in every row dates the statement, and one that is mostly empty dates something else.
    fullest = max(column.fill for column in dated)
    varied = max(column.distinct for column in dated) > 2
    useful = [
        c for c in dated if (c.distinct > 1 or not varied) and (c.fill > fullest / 2 or c.hints("purchase"))
    ]
    best = named = (useful or dated)[0]
    for other in useful[1:]:
        # Interest may run from before a purchase, so a value date proves nothing by being earlier.
        backdated = "value_date" in other.meanings or other.hints("value_date")
        if (
            not backdated
            and _precedes(other, best)
            and not (best.hints("purchase") and not other.hints("posting"))
        ):
            best = other
    if best is not named and named.meanings:
        survey.guesses.warnings.append(
            f'"{best.name}" was taken for the date of the purchase, since it is never after "{named.name}" '
            f"({Question.flags({'date': named.name})} takes that instead)."
        )
    clocks = _clocks(survey)
    if best.moment == "date" and not clocks:
        # Beside a plain date, a timestamp of the same days says more.
        twins = (
            c
            for c in useful
            if c.moment == "time" and "moment" in c.meanings and "created" not in words(c.name)
        )
        best = next((twin for twin in twins if not _precedes(best, twin)), best)
    field = "time" if best.moment == "time" and "time" not in survey.found else "date"
    survey.settle(field, best, sure=bool(best.meanings or named.meanings))


def _precedes(one: Column, other: Column) -> bool:
    """Whether its dates are often a little before the other's and hardly ever after, in some order of day and month."""
    pairs = [(a, b) for a, b in zip(one.cells, other.cells, strict=True) if a and b][:100]
    days = [tuple(map(dates.without_clock, pair)) for pair in pairs]
    for order in dates.ORDERS:
        read = [(dates.parse_date(a, order), dates.parse_date(b, order)) for a, b in days]
        lags = np.array([b - a for a, b in read if a is not None and b is not None])
        if len(lags) and len(lags) >= _NEARLY_ALL * len(pairs):
            usual = ((lags >= 0) & (lags <= _LONGEST_POSTING)).mean() >= _NEARLY_ALL
            if usual and (lags > 0).sum() > 4 * (lags < 0).sum() and np.median(lags) <= _USUAL_POSTING:
                return True
    return False


def _clocks(survey: Survey) -> list[Column]:
    named = [column for column in survey.named("moment") if "day" not in column.meanings]
    unknown = [
        column
        for column in survey.free()
        if not column.meanings and not column.unrelated and not column.hints("other_date", "posting")
        if column.share(r"^\d\d?[:h]\d\d") > 0.5
        or (column.hints("clock") and column.share(r"^\d{5,6}$") > 0.5)
    ]
    return [column for column in (*named, *unknown) if times.describe(column.filled) == "clock"]


def _guess_clock(survey: Survey) -> None:
    if clocks := _clocks(survey):
        survey.settle("time", clocks[0], sure=bool(clocks[0].meanings))
    elif not survey.found.get("time"):
        survey.take(
            "hour", fits=lambda column: column.share(lambda t: re.fullmatch(r"\d\d?(:\d\d|\.0)?", t)) >= 0.5
        )
        if survey.found.get("hour"):
            survey.take("minute")
