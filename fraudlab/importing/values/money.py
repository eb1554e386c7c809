"""A file's amounts. The decimal mark is decided on the whole file."""

import re
from collections.abc import Iterable, Mapping

import polars as pl

from fraudlab.importing.balances import Chain, follow
from fraudlab.importing.guessing.signs import as_received, debit_less_credit, signed
from fraudlab.importing.guessing.units import is_minor
from fraudlab.importing.meanings import Meaning
from fraudlab.importing.options import Guesses, Question
from fraudlab.importing.readers.cells import Sheet, choose, convert, quoted, spread
from fraudlab.importing.statuses import Statuses
from fraudlab.importing.values import amounts
from fraudlab.importing.values.quantities import read_numbers
from fraudlab.importing.values.texts import clean_text
from fraudlab.importing.words import words

AMOUNT_FIELDS = ("amount", "debit", "credit")
_BESIDE = ("available_credit", "balance", "fee", "settled", "converted", "dispute_amount")
_SCHEMA = pl.Schema({"point": pl.Float64, "comma": pl.Float64, "marker": pl.Int8, "currency": pl.String})


def read_money(
    cells: Mapping[str, pl.Series],
    dated: pl.Series,
    statuses: Statuses | None,
    other_numbers: Iterable[pl.Series],
    table: Sheet,
    guesses: Guesses,
) -> pl.DataFrame:
    """`amount` with spending positive, null where unreadable; `currency`; and any `available_credit` and `balance`.

    Only `dated` rows count as evidence, which keeps totals out of it.
    """
    parsed = {field: _parse(cells[field]) for field in (*AMOUNT_FIELDS, *_BESIDE) if field in cells}
    columns = [field for field in AMOUNT_FIELDS if field in cells]
    currency = _currency(cells, [parsed[field]["currency"] for field in columns], cells[columns[0]].name)
    evidence = pl.concat(
        frame.select(*amounts.MARKS, text=cells[field]).filter(dated)
        for field, frame in parsed.items()
        if field in (*AMOUNT_FIELDS, "available_credit")
    )
    other_numbers = [*other_numbers, *([cells["balance"]] if "balance" in cells else [])]
    mark = _decimal_mark(evidence, other_numbers, currency, table, guesses)
    # A workbook may hold numbers, which come with a point, among texts with a comma.
    values = {
        field: frame[mark].fill_null(frame["point"]) if table.typed else frame[mark]
        for field, frame in parsed.items()
    }
    if "balance" in cells:
        values["balance"] = _marked(values["balance"], parsed["balance"]["marker"])
    if "settled" in values and "amount" in values and guesses.layout:
        values["amount"] = values["amount"].fill_null(values["settled"])
    amount = _signed(values, parsed, cells, dated, statuses, table, guesses)
    if "quantity" in cells:
        amount = (amount * read_numbers(cells["quantity"]).fill_null(1)).round(amounts.FINEST)
    beside = {field: values[field] for field in _BESIDE if field in values}
    money = pl.DataFrame({"amount": amount, "currency": currency, **beside})
    if "converted_currency" in cells:
        codes = convert(cells["converted_currency"], amounts.currency_of, pl.String)
        money = money.with_columns(converted_currency=clean_text(codes, ()))
    decimals = _decimals(currency, guesses)
    written = (
        pl.select(pl.coalesce(pl.lit(cells[field]) for field in columns))
        .to_series()
        .alias(cells[columns[0]].name)
    )
    # A statement with a balance, or with debits and credits, is made for people to read.
    if is_minor(
        written,
        amount,
        currency,
        decimals,
        table,
        guesses,
        guesses.seller or cells.keys().isdisjoint({"balance", "debit"}),
    ):
        own = [field for field in ("amount", *beside) if field != "converted"]
        money = money.with_columns(pl.col(own) / 10.0**decimals)
        if "converted" in beside:
            money = money.with_columns(
                pl.col("converted")
                / 10.0 ** _decimals(money.get_column("converted_currency", default=currency), guesses)
            )
    sign = pl.when(pl.col("amount") < 0).then(-1).otherwise(1)
    return money.with_columns(
        pl.col(field).abs() * sign for field in ("settled", "converted") if field in beside
    )


def read_sizes(cells: Mapping[str, pl.Series], table: Sheet, guesses: Guesses) -> pl.DataFrame:
    """The `amount`, without its sign, and the `currency` of reports. They are only told of, so nothing is asked."""
    parsed = _parse(cells["amount"])
    currency = _currency(cells, [parsed["currency"]], cells["amount"].name)
    amount = (
        parsed[guesses.options.decimal] if guesses.options.decimal else read_numbers(cells["amount"])
    ).abs()
    decimals = _decimals(currency, guesses)
    if is_minor(cells["amount"], amount, currency, decimals, table, guesses, may_ask=False):
        amount /= 10.0**decimals
    return pl.DataFrame({"amount": amount, "currency": currency})


def _signed(
    values: Mapping[str, pl.Series],
    parsed: Mapping[str, pl.DataFrame],
    cells: Mapping[str, pl.Series],
    dated: pl.Series,
    statuses: Statuses | None,
    table: Sheet,
    guesses: Guesses,
) -> pl.Series:
    """The amounts with the card's payments positive, whichever side's file this is."""
    # A layout's sign is that of plain numbers. Marks of debit and credit, or a balance, speak for themselves.
    marked = cells.keys() & {"direction", "balance"} or any(
        (each["marker"] != 0).any() for each in parsed.values()
    )
    laid_down = guesses.layout.spending if guesses.layout and not marked else None
    if "amount" not in cells:
        amount = debit_less_credit(values, cells, dated) * (-1 if guesses.seller else 1)
    elif guesses.seller or laid_down:
        amount = as_received(values["amount"], parsed["amount"]["marker"], cells.get("direction"))
        amount *= -1 if (guesses.options.spending or laid_down) == "negative" else 1
    else:
        chain = _chain(values, cells, dated) if "balance" in cells else None
        amount = signed(values["amount"], parsed["amount"]["marker"], cells, dated, chain, table, guesses)
    if statuses:
        amount = choose(statuses.among(Meaning.REFUND), -amount.abs(), amount)
    return amount


def _marked(value: pl.Series, marker: pl.Series) -> pl.Series:
    """A balance in credit is positive. Where only one kind is marked, the unmarked ones are of the other."""
    kinds = set(marker.drop_nulls().unique()) - {0}
    return choose(marker != 0, value.abs() * -marker, value * (kinds.pop() if len(kinds) == 1 else 1))


def _chain(values: Mapping[str, pl.Series], cells: Mapping[str, pl.Series], dated: pl.Series) -> Chain:
    """An opening balance has no amount and may have no date, but gives the first payment its sign."""
    amounts = choose(dated, values["amount"]).cast(pl.Float64)
    balance = choose(dated | values["amount"].is_null(), values["balance"]).cast(pl.Float64)
    cards = cells["card"].rank("dense").fill_null(0).to_numpy() if "card" in cells else None
    return follow(balance.to_numpy(), amounts.to_numpy(), cards)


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


def _decimals(currency: pl.Series, guesses: Guesses | None = None) -> pl.Series:
    own = guesses.layout.decimals if guesses and guesses.layout else {}
    return convert(currency, {**amounts.DECIMALS, **own}.get, pl.Int8).fill_null(2)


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
                amounts.currency_of,
                pl.String,
            ),
            *written,
        ]
    return pl.select(
        pl.coalesce(*map(pl.lit, written), pl.lit(currency_in_header(header), pl.String))
    ).to_series()


def currency_in_header(header: str) -> str | None:
    parts = [*re.findall(r"\b[A-Z]{1,2}\$", header), *words(header), *re.findall(r"[^\w\s()\[\]]|円", header)]
    return next(filter(None, (amounts.currency_in(part) for part in parts if not part.isdigit())), None)


def _decimal_mark(
    evidence: pl.DataFrame,
    other_numbers: Iterable[pl.Series],
    currency: pl.Series,
    table: Sheet,
    guesses: Guesses,
) -> str:
    mark = guesses.options.decimal or _shown_mark(evidence, table, guesses)
    either = (evidence["point"] != evidence["comma"]).arg_true()
    if not mark and either.is_empty():
        return "point"
    if not mark:
        example = evidence.row(either[0], named=True)
        others = [_parse(column).with_columns(text=column) for column in other_numbers]
        mark = (
            ("point" if table.typed and "." in example["text"] else None)
            or (_shown_mark(pl.concat(others), table, Guesses()) if others else None)
            or _customary_mark(example["text"], currency)
            or _mark_of_whole_amounts(example["text"], evidence, table, guesses)
            or guesses.ask(
                Question(
                    "decimal",
                    f'"{example["text"]}" could be {example["point"]:g} or {example["comma"]:g}, and no amount in '
                    "the file settles it.",
                    {name: f"decimal {name} ({example[name]:g})" for name in amounts.MARKS},
                )
            )
        )
    guesses.settled["decimal"] = mark
    return mark


def _shown_mark(evidence: pl.DataFrame, table: Sheet, guesses: Guesses) -> str | None:
    """The mark that some amounts can only have. A few slips do not outvote many amounts that agree."""
    point = (evidence["point"].is_not_null() & evidence["comma"].is_null()).arg_true()
    comma = (evidence["comma"].is_not_null() & evidence["point"].is_null()).arg_true()
    if table.typed and len(comma):
        return "comma"
    if min(len(point), len(comma)) * 3 > max(len(point), len(comma)):
        one, other = (quoted(evidence["text"][rows[0]]) for rows in (point, comma))
        text = f"The amounts disagree: {one} has a decimal point but {other} a decimal comma."
        guesses.questions.append(
            Question("decimal", text, {name: f"decimal {name}" for name in amounts.MARKS})
        )
        return "point"
    return "point" if len(point) > len(comma) else "comma" if len(comma) else None


def _mark_of_whole_amounts(
    example: str, evidence: pl.DataFrame, table: Sheet, guesses: Guesses
) -> str | None:
    """Where amounts under 1,000 have no decimals, three digits after a mark are thousands. So they are in East Asia."""
    mark = "comma" if "." in example else "point"
    if mark == "point" and re.search(r"[\u3040-\ud7af]", "".join(table.columns)):
        return mark
    whole = evidence["text"].str.contains(r"^\D*[1-9]\d{1,2}\D*$").sum()
    if whole < 2 or whole * 10 < evidence["text"].count():
        return None
    other = "point" if mark == "comma" else "comma"
    guesses.warnings.append(
        f"{quoted(example)} was read as thousands, since smaller amounts have no decimals (--decimal {other} reads "
        "decimals)."
    )
    return mark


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
