"""Counts in words."""


def counted(count: float, noun: str) -> str:
    """1 payment, 1,200 payments"""
    return f"{count:,.0f} {noun}{'s' * (round(count) != 1)}"
