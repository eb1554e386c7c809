"""Whether an attempt was declined, and why: from a flag, a result in words, or an ISO 8583 response code."""

import re

import polars as pl

from fraudlab.importing.readers.cells import choose, convert, whole_numbers
from fraudlab.importing.role_words import is_listed, mentions
from fraudlab.importing.words import means

_APPROVALS = {"00", "08", "10", "11", "16", "85", "87", "Y1", "Y3"}
"""Of ISO 8583:1987, field 39, and the card schemes' additions: in full, in part, with identification or offline."""
_REFUSALS = {
    "01": "Refer to the issuer",
    "02": "Refer to the issuer",
    "03": "Invalid merchant",
    "04": "Pick up the card",
    "05": "Do not honour",
    "07": "Pick up the card",
    "12": "Invalid transaction",
    "13": "Invalid amount",
    "14": "Invalid card number",
    "15": "No such issuer",
    "30": "Format error",
    "33": "Expired card",
    "34": "Suspected fraud",
    "41": "Lost card",
    "43": "Stolen card",
    "46": "Closed account",
    "51": "Insufficient funds",
    "54": "Expired card",
    "55": "Wrong PIN",
    "57": "Not permitted to the cardholder",
    "58": "Not permitted to the terminal",
    "59": "Suspected fraud",
    "61": "Over the amount limit",
    "62": "Restricted card",
    "63": "Security violation",
    "65": "Over the frequency limit",
    "75": "Too many PIN tries",
    "91": "Issuer unavailable",
    "94": "Duplicate transmission",
    "96": "System malfunction",
    "1A": "Authentication required",
    "N7": "Wrong security code",
}
_CODE = re.compile(r"(\d{1,4}|[A-Z]\d|\d[A-Z])(?:$|\s*[-:=(]|\s+\D)")


def read_declined(cells: pl.Series) -> pl.Series:
    """1, 0, or null where a cell does not say. The column's name tells what a plain yes means."""
    cells = whole_numbers(cells)
    yes = 1 if is_listed(cells.name, "outcomes.declined") else 0
    flags = yes or is_listed(cells.name, "outcomes.approved") or _are_flags(cells)
    approval = _approval_in(cells)

    def declined(text: str) -> int | None:
        if flags and means(text, "yes", "no"):
            return yes if means(text, "yes") else 1 - yes
        if mentions(text, "results.declined"):
            return 1
        if mentions(text, "results.approved"):
            return 0
        if code := _code_in(text):
            return int(not approval.fullmatch(code))
        return {"A": 0, "D": 1}.get(text) if mentions(cells.name, "roles.trait") else None

    return convert(cells, declined, pl.Int8)


def decline_reasons(cells: pl.Series, declined: pl.Series) -> pl.Series:
    """The reason of each declined attempt. A bare response code gets its meaning."""

    def worded(text: str) -> str:
        code = text.zfill(2)
        return f"{code} {_REFUSALS[code]}" if code in _REFUSALS else text

    return convert(choose(declined == 1, whole_numbers(cells)), worded, pl.String)


def _are_flags(cells: pl.Series) -> bool:
    """Yes and no in words. A column of 0 and 1 may as well hold response codes, where 0 is an approval."""
    texts = cells.drop_nulls().unique().head(10)
    return all(means(text, "yes", "no") and not text.isdigit() for text in texts) and is_listed(
        cells.name, "outcomes.response"
    )


def _code_in(text: str) -> str | None:
    found = _CODE.match(text)
    return found[1].zfill(2) if found else None


def _approval_in(cells: pl.Series) -> re.Pattern[str]:
    """The later editions of the standard have three or four digits, and approve with those that begin with 0."""
    codes = {_code_in(text) for text in cells.drop_nulls().unique().head(1000)}
    longer = r"|00\d|000\d" if codes & {"000", "0000"} else ""
    return re.compile("|".join(sorted(_APPROVALS)) + longer)
