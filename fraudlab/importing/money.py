"""A file's amounts. The decimal mark and the sign of spending are decided on the whole file."""

import re
from collections.abc import Iterable, Mapping

import polars as pl

from fraudlab.importing import amounts
from fraudlab.importing.cells import Table, choose, convert, quoted, spread
from fraudlab.importing.options import Findings, Question, counted
from fraudlab.importing.words import means, phrases, words

AMOUNT_FIELDS = ("amount", "debit", "credit")
_SCHEMA = pl.Schema({"point": pl.Float64, "comma": pl.Float64, "marker": pl.Int8, "currency": pl.String})
_LETTER_PAIRS = ({"d": 1, "c": -1}, {"s": 1, "h": -1}, {"-": 1, "+": -1})
_CLEAR_MAJORITY = 0.6


def read_money(
    cells: Mapping[str, pl.Series],
    dated: pl.Series,
    other_numbers: Iterable[pl.Series],
    table: Table,
    findings: Findings,
) -> pl.DataFrame:
    """`amount` with spending positive, null where unreadable; `currency`; and any `available_credit`.

    Only `dated` rows count as evidence, which keeps totals out of it.
    """
    parsed = {field: _parse(cells[field]) for field in (*AMOUNT_FIELDS, "available_credit") if field in cells}
    columns = [field for field in AMOUNT_FIELDS if field in cells]
    currency = _currency(cells, [parsed[field]["currency"] for field in columns], cells[columns[0]].name)
    evidence = pl.concat(
        frame.with_columns(text=cells[field]).filter(dated) for field, frame in parsed.items()
    )
    mark = _decimal_mark(evidence, other_numbers, currency, table, findings)
    # A workbook may hold numbers, which come with a point, among texts with a comma.
    values = {
        field: frame[mark].fill_null(frame["point"]) if table.typed else frame[mark]
        for field, frame in parsed.items()
    }
    if "amount" in cells:
        amount = _signed(values["amount"], parsed["amount"]["marker"], cells, dated, table, findings)
    else:
        amount = _debit_less_credit(values, cells, dated)
    if {"cents", "pence", "minor"} & set(words(cells[columns[0]].name)):
        amount = amount / 10.0 ** _decimals(currency)
    credit = {"available_credit": values["available_credit"]} if "available_credit" in values else {}
    return pl.DataFrame({"amount": amount, "currency": currency, **credit})


def in_minor_units(rows: pl.DataFrame) -> pl.DataFrame:
    """Money as whole numbers, with each row's `decimals`: its currency's, or more if the amount has more."""
    money = [name for name in ("amount", "available_credit") if name in rows.columns]
    finest = {name: (pl.col(name) * 10**amounts.FINEST).round().cast(pl.Int64) for name in money}
    needed = pl.sum_horizontal(
        pl.any_horizontal((value % 10**power != 0).fill_null(False) for value in finest.values())
        for power in range(1, amounts.FINEST + 1)
    )
    rows = rows.with_columns(
        decimals=pl.max_horizontal(needed, pl.lit(_decimals(rows["currency"]))).cast(pl.Int8)
    )
    step = pl.lit(10, pl.Int64).pow(amounts.FINEST - pl.col("decimals"))
    return rows.with_columns(**{name: value // step for name, value in finest.items()})


def direction_of(cells: pl.Series) -> pl.Series:
    """1 where a cell marks a debit, -1 where it marks a credit, and null where it says neither."""
    distinct = {text.lower() for text in cells.drop_nulls().unique().head(50)}
    letters = next((pair for pair in _LETTER_PAIRS if len(distinct - pair.keys()) <= (len(distinct) > 2)), {})

    def direction(text: str) -> int | None:
        return letters.get(text.lower()) or (
            1 if means(text, "debit") else -1 if means(text, "credit") else None
        )

    directions = convert(cells, direction, pl.Int8)
    # A lone dash was taken for an empty cell.
    return directions.fill_null(1) if distinct == {"+"} else directions


def _decimals(currency: pl.Series) -> pl.Series:
    return convert(currency, amounts.DECIMALS.get, pl.Int8).fill_null(2)


def _parse(cells: pl.Series) -> pl.DataFrame:
    cells = cells.cast(pl.String)
    # Most cells are plain numbers, and need no closer look. One with three decimals could be thousands.
    plain_number = cells.str.contains(r"^-?[0-9]{1,11}(?:[.,](?:[0-9]{1,2}|[0-9]{4,}))?$")
    number = choose(plain_number, cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False))
    quick = {
        name: choose(~cells.str.contains(other, literal=True), number)
        for name, other in (("point", ","), ("comma", "."))
    }
    others = cells.filter(~plain_number).unique()
    read = pl.DataFrame([amounts.parse_amount(text) or (None,) * 4 for text in others], _SCHEMA, orient="row")
    frame = (
        read[spread(cells, others, pl.int_range(len(others), dtype=pl.UInt32, eager=True))]
        if len(others)
        else read.clear(len(cells))
    )
    return frame.with_columns(frame[name].fill_null(value) for name, value in quick.items())


def _currency(cells: Mapping[str, pl.Series], written: list[pl.Series], header: str) -> pl.Series:
    """From its own column, or else from beside each amount, or else from the amount's header."""
    if "currency" in cells:
        written = [
            convert(
                cells["currency"],
                lambda text: amounts.currency_in(text) or (text.upper() if len(text) == 3 else text),
                pl.String,
            ),
            *written,
        ]
    named = filter(None, map(amounts.currency_in, [*words(header), *re.findall(r"[^\w\s()\[\]]", header)]))
    return pl.select(pl.coalesce(*map(pl.lit, written), pl.lit(next(named, None), pl.String))).to_series()


def _decimal_mark(
    evidence: pl.DataFrame,
    other_numbers: Iterable[pl.Series],
    currency: pl.Series,
    table: Table,
    findings: Findings,
) -> str:
    mark = findings.options.decimal or _shown_mark(evidence, table, findings)
    either = evidence.filter(pl.col("point") != pl.col("comma"))
    if not mark and either.is_empty():
        return "point"
    if not mark:
        example = either.row(0, named=True)
        others = [_parse(column).with_columns(text=column) for column in other_numbers]
        mark = (
            ("point" if table.typed and "." in example["text"] else None)
            or (_shown_mark(pl.concat(others), table, Findings()) if others else None)
            or _customary_mark(example["text"], currency)
            or findings.ask(
                Question(
                    "decimal",
                    f'"{example["text"]}" could be {example["point"]:g} or {example["comma"]:g}, and no amount in '
                    "the file settles it.",
                    {name: f"decimal {name} ({example[name]:g})" for name in amounts.MARKS},
                )
            )
        )
    findings.settled["decimal"] = mark
    return mark


def _shown_mark(evidence: pl.DataFrame, table: Table, findings: Findings) -> str | None:
    """The mark that some amounts can only have. A few slips do not outvote many amounts that agree."""
    point = evidence.filter(pl.col("point").is_not_null() & pl.col("comma").is_null())["text"]
    comma = evidence.filter(pl.col("comma").is_not_null() & pl.col("point").is_null())["text"]
    if table.typed and len(comma):
        return "comma"
    if min(len(point), len(comma)) * 3 > max(len(point), len(comma)):
        text = f"The amounts disagree: {quoted(point[0])} has a decimal point but {quoted(comma[0])} a decimal comma."
        findings.questions.append(
            Question("decimal", text, {name: f"decimal {name}" for name in amounts.MARKS})
        )
        return "point"
    return "point" if len(point) > len(comma) else "comma" if len(comma) else None


def _customary_mark(example: str, currency: pl.Series) -> str | None:
    """Three digits after the only mark are decimals in some currencies, and thousands in those with none."""
    written, other = ("point", "comma") if "." in example else ("comma", "point")
    if currency.null_count() == len(currency):
        return None
    decimals = set(_decimals(currency.drop_nulls().unique()))
    if decimals in ({0}, {3}):
        return written if decimals == {3} else other
    return (
        "point" if written == "comma" and set(currency.drop_nulls().unique()) <= {"$", "USD", "GBP"} else None
    )


def _debit_less_credit(
    values: Mapping[str, pl.Series], cells: Mapping[str, pl.Series], dated: pl.Series
) -> pl.Series:
    """Banks write either column with or without a minus, so each is taken by its usual sign."""
    parts, unreadable = [], []
    for field, sign in (("debit", 1), ("credit", -1)):
        if field in cells:
            value = values[field]
            parts.append(pl.lit(value) * (-sign if value.filter(dated).sign().sum() < 0 else sign))
            unreadable.append(pl.lit(value.is_null() & cells[field].is_not_null()))
    readable = pl.any_horizontal(part.is_not_null() for part in parts) & ~pl.any_horizontal(unreadable)
    return pl.select(pl.when(readable).then(pl.sum_horizontal(parts))).to_series()


def _signed(
    value: pl.Series,
    marker: pl.Series,
    cells: Mapping[str, pl.Series],
    dated: pl.Series,
    table: Table,
    findings: Findings,
) -> pl.Series:
    marker = marker.fill_null(0)
    direction = direction_of(cells["direction"]) if "direction" in cells else marker.clear(len(marker))
    counted_rows = dated & (value != 0).fill_null(False) & (marker == 0)
    negative = (value.filter(counted_rows) < 0).any()
    if not negative and (direction.filter(counted_rows) == -1).any() and not table.spending:
        credits = int((direction.filter(counted_rows) == -1).sum())
        findings.warnings.append(
            f'{counted(credits, "row")} marked as credit or refund in "{cells["direction"].name}" count as money back.'
        )
        return value.abs() * choose(marker != 0, marker, direction.fill_null(1))
    if not counted_rows.any():
        sign = 1
    elif (marker != 0).any() and not negative and not findings.options.spending:
        # Where only one kind is marked, the unmarked amounts are of the other.
        sign = 1 if (marker == -1).any() else -1
    else:
        texts = cells["merchant"].filter(counted_rows) if "merchant" in cells else None
        spending = findings.options.spending or _spending(
            value.filter(counted_rows).sign(), direction.filter(counted_rows), texts, table, findings
        )
        findings.settled["spending"] = spending
        sign = -1 if spending == "negative" else 1
    return choose(marker != 0, value.abs() * marker, value * sign)


def _spending(
    signs: pl.Series, direction: pl.Series, texts: pl.Series | None, table: Table, findings: Findings
) -> str:
    """By the rows that say what they are, or else by the sign that most rows have."""
    share = float((signs > 0).sum() / len(signs))
    majority = "positive" if share > 0.5 else "negative"
    overwhelming = len(signs) >= 5 and max(share, 1 - share) >= 0.8
    said = (signs * direction).drop_nulls()
    if len(said) and abs(said.sum()) >= 0.8 * len(said) and (len(said) * 2 >= len(signs) or not overwhelming):
        return "positive" if said.sum() > 0 else "negative"
    if table.spending:
        return table.spending
    if texts is not None and not overwhelming:
        back = texts.str.contains_any(phrases("money_back"), ascii_case_insensitive=True).fill_null(False)
        sign = signs.filter(back).unique()
        if len(sign) == 1 and signs.filter(~back).sum() * sign[0] <= 0 and (sign[0] < 0 or not back.all()):
            return "positive" if sign[0] < 0 else "negative"
    remembered = findings.remembered.spending
    if remembered and not overwhelming:
        if remembered != majority:
            findings.warnings.append(f"Spending was taken to be {remembered}, as before for this layout.")
        return remembered
    if max(share, 1 - share) >= _CLEAR_MAJORITY:
        return majority
    return findings.ask(
        Question(
            "spending",
            f"Of {counted(len(signs), 'amount')}, {(signs < 0).sum():,} are negative, and nothing shows which "
            "sign spending has.",
            {"positive": "purchases are positive", "negative": "purchases are negative"},
        )
    )
