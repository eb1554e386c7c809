"""Fraud labels, and the reasons that reports and disputes give."""

import re

from fraudlab.importing.role_words import mentions
from fraudlab.importing.words import means

_FRAUD_CODES = re.compile(
    r"\b(?:10\.[1-5]"  # Visa
    r"|4837|4840|4847|4849|4863|4870|4871"  # Mastercard
    r"|F(?:10|14|24|29|30|31)|FR[246]|4527|4534|4540|4755|4763|4798|4799|^193"  # American Express
    r"|UA\d\d|7030|4866|4867)\b",  # Discover
    re.IGNORECASE,
)
"""The chargeback reason codes for fraud."""
_OTHER_CODES = re.compile(r"\b(?:1[1-3]\.\d|4[578]\d\d|[ACPRM]\d\d)\b")


def yes_or_no(text: str, yes: str, no: str) -> int | None:
    """1 or 0, by the usual words or by those in the two named lists."""
    if re.fullmatch(r"[-+]?\d+([.,]\d+)?", text):
        return {1.0: 1, 0.0: 0}.get(float(text.replace(",", ".")))
    return 1 if means(text, "yes", yes) else 0 if means(text, "no", no) else None


def label_of(text: str) -> int | None:
    return yes_or_no(text, "fraud", "genuine")


def is_fraud_code(reason: str) -> bool | None:
    """None for a reason that holds no card scheme's code."""
    return True if _FRAUD_CODES.search(reason) else False if _OTHER_CODES.search(reason) else None


def is_about_fraud(reason: str) -> bool | None:
    """None for a reason that does not say, such as a bank's own code.

    >>> [is_about_fraud(reason) for reason in ("10.4", "Goods not received", "13.1", "06")]
    [True, False, False, None]
    """
    if (coded := is_fraud_code(reason)) is not None:
        return coded
    if mentions(reason, "reports.not_fraud"):
        return False
    if mentions(reason, "reports.about_fraud"):
        return True
    return False if mentions(reason, "reports.about_other") else None
