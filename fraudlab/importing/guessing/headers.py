"""What a column's name says, and which row of a file holds the names."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from statistics import median_low

from fraudlab.importing.values.amounts import currency_in, is_amount
from fraudlab.importing.values.dates import is_date
from fraudlab.importing.words import plain, section, words

SEARCHED_ROWS = 200
_ESSENTIAL = 100
"""What a date, an amount or a column that the user named adds to a header's score. Other names add 1."""
COMPLETE_HEADER = 2 * _ESSENTIAL
_NESTED = (
    "moment",
    "amount",
    "currency",
    "category",
    "latitude",
    "longitude",
    "city",
    "country",
    "fraud",
    "card",
)
_SECRET = re.compile(r"\b(cv[vc]2?|cv2|csc|pin|security code|prufnummer|cryptogramme|track ?[12])\b|cvv|cvc")


@lru_cache(maxsize=8192)
def meanings(name: str) -> dict[str, float]:
    """The lists of column names that hold this name, and its rank in each. Lower is better."""
    found: dict[str, float] = {}
    for penalty, spelling in _spellings(name[:200]):
        for kind, ranks in section("columns").items():
            if spelling in ranks:
                found.setdefault(kind, ranks[spelling] + penalty)
    # A nested field, such as "merchant.location.lat", may be known by the end of its path.
    if not found and (path := re.fullmatch(r"\w+\.([\w.]+)", name[:200])):
        return {
            kind: rank + 0.9 for kind, rank in meanings(path[1]).items() if "." in path[1] or kind in _NESTED
        }
    return found


def is_secret(name: str) -> bool:
    return bool(_SECRET.search(" ".join(words(name))))


def header_score(row: Sequence[str], mapped: Collection[str] = ()) -> int:
    """How much a row looks like a header: 0 unless it names two things, and most for a date and an amount."""
    cells = [cell for cell in row if cell.strip()]
    kinds = {kind for cell in cells for kind in meanings(cell)}
    wanted = sum(plain(cell) in {plain(name) for name in mapped} for cell in cells) if mapped else 0
    named = sum(bool(meanings(cell)) for cell in cells) + wanted
    if named < 2 or any(map(is_date, cells)):
        return 0
    dated, priced = (
        kinds & {"moment", "posting", "value_date", "year"},
        kinds & {"amount", "billed", "original", "debit"},
    )
    return named + _ESSENTIAL * (bool(dated) + bool(priced) + wanted)


def find_header(rows: Sequence[Sequence[str]], mapped: Collection[str]) -> tuple[int, bool]:
    """The position of the table's first row, and whether that row is a header."""
    scores = [header_score(row, mapped) for row in rows]
    # A fuller header further down belongs to a later table, unless nothing above will do.
    complete = [at for at, score in enumerate(scores) if score >= COMPLETE_HEADER]
    if complete:
        rows_follow = next((at for at in range(complete[0], len(rows)) if is_data(rows[at])), len(rows))
        best = max(range(complete[0], rows_follow), key=scores.__getitem__, default=complete[0])
        # A summary above the table may have a date and a total of its own.
        rival = max(complete, key=scores.__getitem__)
        return (
            rival if scores[rival] > scores[best] and rival - best <= 6 and _filled(rows[best]) < 4 else best
        ), True
    if (found := _above_longest_run(rows)) is not None:
        return found
    widths = Counter(_filled(row) for row in rows if _filled(row) > 1)
    width = widths.most_common(1)[0][0] if widths else 1
    if max(scores, default=0) and _filled(rows[scores.index(max(scores))]) >= width:
        return scores.index(max(scores)), True
    first = next((at for at, row in enumerate(rows) if _filled(row) >= width), 0)
    # Digits mark a row of values, which must not be shown as names: they may be secrets.
    return first, not any(is_amount(cell) for row in rows[first : first + 1] for cell in row)


def _above_longest_run(rows: Sequence[Sequence[str]]) -> tuple[int, bool] | None:
    """By shape alone. Most payments have their date in one column, and a header is the words above the first."""
    shapes = {at: tuple(map(is_date, row)).index(True) for at, row in enumerate(rows) if is_data(row)}
    if not shapes:
        return None
    width = median_low(_filled(rows[at]) for at in shapes)
    usual = Counter(shapes.values()).most_common(1)[0][0]
    first = min(
        (at for at, shape in shapes.items() if shape == usual and _filled(rows[at]) >= width - 1),
        default=min(shapes),
    )
    headers = [at for at, row in enumerate(rows) if is_wordy(row) and _filled(row) >= width - (width > 3)]
    if above := [at for at in headers if at < first]:
        return max(above[::-1], key=lambda at: (header_score(rows[at]), _filled(rows[at]))), True
    # Lines about the account may look like payments, but they are fewer than those under the header.
    if (
        headers
        and sum(at < headers[0] for at in shapes) <= 2
        and _filled(rows[headers[0]]) > _filled(rows[first])
    ):
        return headers[0], True
    return first, False


def is_wordy(row: Sequence[str]) -> bool:
    """Whether a row could be a header: several cells, and no figures."""
    return _filled(row) > 1 and not any(is_amount(cell) or is_date(cell) for cell in row)


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def is_data(row: Sequence[str]) -> bool:
    return any(map(is_date, row)) and any(is_amount(cell) and not is_date(cell) for cell in row)


def _spellings(name: str) -> list[tuple[float, str]]:
    """The name as it is, and then without its unit, currency and the like, each a little less preferred."""
    affixes = section("affixes")
    parts = words(re.sub(r"\(.*\)|\[.*\]", " ", name))
    found = [(0.0, plain(name)), (0.25, "".join(parts))]
    while len(parts) > 1 and (parts[-1] in affixes["after"] or currency_in(parts[-1])):
        parts.pop()
        found.append((0.25, "".join(parts)))
    whole = found[-1][1]
    while len(parts) > 1 and (parts[0] in affixes["before"] or currency_in(parts[0])):
        parts.pop(0)
        found.append((0.5, "".join(parts)))
    # Names in one case, such as "transactionamount", have no words to take apart.
    return found + [
        (0.75, whole.removeprefix(start))
        for start in ("transaction", "trans", "txn", "tx")
        if whole.startswith(start)
    ]
