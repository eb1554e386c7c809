"""Counts and lists in words, the same in the window, the commands and the reports."""

import math
from collections.abc import Sequence


def counted(count: float, noun: str) -> str:
    """1 payment, 1,200 payments"""
    return f"{count:,.0f} {noun}{'s' if round(count) != 1 else ''}"


def capitalised(words: str) -> str:
    """Unlike `str.capitalize`, it leaves "IP address" as it is."""
    return words[:1].upper() + words[1:]


def listed_in_words(items: Sequence[str], last: str = "and") -> str:
    """a; a and b; a, b and c"""
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def risk_words(risk: float) -> str:
    """People read the risk from 0 to 100. Tables and scripts hold it from 0 to 1."""
    return "" if math.isnan(risk) else f"{min(100 * risk, 99):.0f}"
