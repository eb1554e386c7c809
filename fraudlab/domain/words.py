"""Counts and lists in words, the same in the window, the commands and the reports."""

import math
from collections.abc import Sequence


def counted(count: float, noun: str) -> str:
    """1 payment, 1,200 payments"""
    return f"{count:,.0f} {noun if round(count) == 1 else plural(noun)}"


def capitalised(words: str) -> str:
    """Unlike `str.capitalize`, it leaves "IP address" as it is."""
    return words[:1].upper() + words[1:]


def listed_in_words(items: Sequence[str], last: str = "and") -> str:
    """a; a and b; a, b and c"""
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def risk_words(risk: float) -> str:
    """People read the risk from 0 to 100. Tables and scripts hold it from 0 to 1."""
    return "" if math.isnan(risk) else f"{min(100 * risk, 99):.0f}"


def plural(noun: str) -> str:
    """cards, parties, days, IP addresses"""
    if noun.endswith("y") and noun[-2:-1] not in "aeiou":
        return f"{noun[:-1]}ies"
    return f"{noun}{'es' if noun.endswith(('s', 'x', 'ch', 'sh')) else 's'}"


def percent(rate: float) -> str:
    """With about two digits that matter, and a dash for NaN.

    >>> [percent(rate) for rate in (0, 0.00002, 0.0042, 0.042, 0.42, 0.999)]
    ['0%', '<0.01%', '0.42%', '4.2%', '42%', '99.9%']
    """
    if math.isnan(rate):
        return "–"
    if 0 < rate < 0.0001:
        return "<0.01%"
    return f"{rate:.{2 if 0 < rate < 0.00995 else 1 if 0 < rate < 0.0995 or 0.99 < rate < 1 else 0}%}"
