"""Whether an attempt was declined, and why: from a flag, a result in words, or an ISO 8583 response code."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from fraudlab.importing.readers.cells import choose, convert, whole_numbers
from fraudlab.importing.role_words import is_listed, mentions
from fraudlab.importing.words import means, plain, words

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
_REFUSALS_IN_WORDS = set(map(plain, _REFUSALS.values()))
_CODE = re.compile(r"(\d{1,5}|[A-Z]\d|\d[A-Z])(?:$|\s*[-:=(]|\s+\D)")


def read_declined(
    cells: pl.Series, beside: Sequence[pl.Series], warnings: list[str], coded: bool = False
) -> dict[str, int | None]:
    """For each value 1, 0, or None where it does not say. The column's name tells what a plain yes means.

    Digits are response codes only under such a name, or if they are known to be `coded`. The columns `beside`
    may explain a gateway's own codes in words.
    """
    cells = whole_numbers(cells)
    values = cells.drop_nulls().unique().head(5000).to_list()
    yes = 1 if is_listed(cells.name, "outcomes.declined") else 0
    flags = yes or is_listed(cells.name, "outcomes.approved") or _are_flags(cells)
    coded = not flags and (
        coded or mentions(cells.name, "outcomes.response", "outcomes.result") or are_iso_codes(cells)
    )
    codes = {text: code for text in values if coded and (code := _code_in(text))}
    approvals = _approvals(cells, codes, beside) if codes else None
    if codes and approvals is None:
        warnings.append(
            f'It is not known which codes of "{cells.name}" are approvals, so none was taken for a decline '
            "(--means CODE=declined says it of one)."
        )

    def declined(text: str) -> int | None:
        if flags and means(text, "yes", "no"):
            return yes if means(text, "yes") else 1 - yes
        if approvals is not None and text in codes:
            return int(codes[text] not in approvals)
        return {"A": 0, "D": 1}.get(text) if "A" in values and len(text) == 1 else in_words(text)

    return {text: declined(text) for text in values}


def in_words(text: str) -> int | None:
    """1 for words of refusal, and 0 for words of approval.

    >>> [in_words(text) for text in ("Approved", "Not paid", "Expired card", "No reason to decline", "Parks")]
    [0, 1, 1, 0, None]
    """
    if mentions(text, "results.no_refusal"):
        return 0
    if mentions(text, "results.declined") or plain(text) in _REFUSALS_IN_WORDS:
        return 1
    if not mentions(text, "results.approved"):
        return None
    return int(is_listed(words(text)[0], "results.negations"))


def are_iso_codes(cells: pl.Series) -> bool:
    """Under an unknown name: two characters each, mostly 00, and among the rest the two commonest refusals."""
    cells = cells.drop_nulls()
    return (
        bool(cells.str.contains(r"^[0-9A-Z]{2}$").all())
        and (cells == "00").sum() * 2 > len(cells)
        and {"05", "51"} <= set(cells.unique())
    )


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


def _approvals(cells: pl.Series, codes: Mapping[str, str], beside: Sequence[pl.Series]) -> set[str] | None:
    """The codes that approve: by the standard, or by the words beside them, or by the shape of a gateway's own."""
    found = set(codes.values())
    longest = max(map(len, found))
    if longest == 2 and not found <= {"01", "02", "03", "04"}:
        return found & _APPROVALS
    for texts in (cells, *beside):
        pairs = pl.DataFrame({"code": cells, "text": texts}).drop_nulls().unique().head(5000).iter_rows()
        said = [(codes[code], in_words(text)) for code, text in pairs if code in codes]
        if approved := {code for code, declined in said if declined == 0} - {c for c, d in said if d == 1}:
            return approved
    numbers = {code: int(code) for code in found if code.isdigit()}
    if longest == 2:
        # Authorize.Net approves with 1, and holds for review with 4.
        return {"01", "04"} if cells.drop_nulls().mode()[0] == "1" and len(cells) > 2 else set()
    if longest >= 4 and min(numbers.values(), default=0) >= 1000:
        # Braintree approves with 1000 and up, and Checkout.com with 10000 and up.
        return {code for code in found if code.startswith("10")} or None
    if max(numbers.values(), default=0) < 100:
        return {code for code in found if code[-2:] in _APPROVALS}
    if longest == 4:
        # Redsys.
        return {code for code, number in numbers.items() if number < 100 or number == 900} or None
    # The later editions of the standard.
    return {code for code, number in numbers.items() if number < 10} or None
