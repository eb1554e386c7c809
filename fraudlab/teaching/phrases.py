"""A lesson's conditions and the blanks in its text. Both are matched against patterns, never evaluated."""

import operator
import re
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from fraudlab.domain.clock import DAY, WEEKDAYS, date_words, to_datetime, weekday
from fraudlab.domain.money import Money, money_words
from fraudlab.teaching.lesson import LessonError

_NAME, _NUMBER = r"[a-z][\w.]*(?:@\w+)?", r"-?\d+(?:\.\d+)?"
_CONDITION = re.compile(rf"(not )?({_NAME})(?: ([<>]=?|[=!]=) (?:({_NUMBER}) \* )?({_NAME}|{_NUMBER}))?")
_BLANK = re.compile(rf"\{{({_NAME})(?::(\w+))?\}}")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
STYLES: dict[str, Callable[[Any], str]] = {
    "": lambda value: value if isinstance(value, str) else f"{value:,.0f}".replace("-", "−"),
    "money": lambda value: f"{value:,.2f}",
    "decimal": lambda value: f"{value:,.1f}",
    "percent": lambda value: (
        f"{value:,.1%}" if not 0.01 <= value <= 0.99 and 0 < value < 1 else f"{value:,.0%}"
    ),
    "risk": lambda value: f"{min(100 * value, 99):.0f}",
    "payments": lambda value: f"{value:,.0f} payment{'s' if value != 1 else ''}",
    "date": date_words,
    "weekday": lambda time: WEEKDAYS[weekday(time // DAY)],
    "clock": lambda time: f"{to_datetime(time):%H:%M}",
}


class Named(Protocol):
    def __getitem__(self, name: str, /) -> Any: ...


def holds(condition: str, source: Named) -> Any:
    """Such as "not alerted" or "amount > 2 * amount@first". For columns, it gives a column."""
    if not (match := _CONDITION.fullmatch(" ".join(condition.split()))):
        raise LessonError(f'"{condition}" is no condition. Write one like "amount > 100" or "not alerted".')
    negated, name, sign, factor, other = match.groups()
    try:
        if sign:
            limit = _compared(source[other]) if other[0].isalpha() else float(other)
            found = _COMPARISONS[sign](_compared(source[name]), float(factor or 1) * limit)
        else:
            found = _compared(source[name]) > 0
    except TypeError as error:
        raise LessonError(f'"{condition}" compares text, and only numbers can be compared.') from error
    return np.logical_not(found) if negated else found


def _compared(value: Any) -> Any:
    """Money is compared in its most used currency."""
    return value.amount if isinstance(value, Money) else value


def filled(text: str, source: Named) -> str:
    """With each blank, such as {amount:money}, filled in. A plain amount takes its payment's currency."""

    def fill(blank: re.Match[str]) -> str:
        value = source[blank[1]]
        try:
            if blank[2] == "money" and not isinstance(value, Money):
                _, at, moment = blank[1].partition("@")
                return money_words(value, source[f"currency{at}{moment}"], ",.2f")
            return STYLES[blank[2] or ""](value)
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            styles = ", ".join(filter(None, STYLES))
            raise LessonError(f"{blank[0]} cannot be filled in. Choose a fitting style: {styles}.") from error

    return _BLANK.sub(fill, text)
