"""Which columns hold the money. Every way to read them is weighed against the rest of the table.

A reading is one column of amounts, or a debit and a credit column. Its weight adds up what the names say, what
the cells look like, and above all whether some other column is its running balance.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fraudlab.importing.balances import CLOSE, Chain, Numbers, follow
from fraudlab.importing.guessing.clues import Clues, weigh_signs
from fraudlab.importing.guessing.columns import Column, Survey, first
from fraudlab.importing.guessing.conversions import converted_amounts, guess_currency
from fraudlab.importing.guessing.sellers import gross_fee_net
from fraudlab.importing.options import Question
from fraudlab.importing.values.amounts import is_amount
from fraudlab.importing.words import plain

# The weights are on one scale, on which a column called "amount" has 5, and only their order matters.
_NAMES = {"billed": 6.0, "amount": 5.0, "original": 4.0, "debit": 3.0, "credit": 0.5}
_VAGUE_NAME, _PART_OF_A_NAME, _NAME_OF_ANOTHER_THING = 3.5, 2.5, -6.0
_WRITTEN_AS_MONEY = 1.5
_ALWAYS_FILLED = 3.0
_TAKE_TURNS = 3.0
"""For two columns of which each row fills exactly one."""
_ADDS_UP = 8.0
_IN_THE_ACCOUNTS_CURRENCY = 6.0
_TOO_CLOSE = 1.0
"""Readings whose weights differ by less cannot be told apart."""
_MOST_CANDIDATES = 12
_MONEY_KINDS = {*_NAMES, "balance", "unit_price"}
_VAGUE = ("total", "sum", "value", "summe", "somme", "price", "cost", "cantidad")


@dataclass
class _Reading:
    columns: tuple[Column, ...]
    weight: float
    balance: Column | None = None
    chain: Chain | None = None

    @property
    def amounts(self) -> Numbers:
        """Of two columns, the first counts as positive."""
        if len(self.columns) == 1:
            return self.columns[0].numbers
        one, other = (np.nan_to_num(c.numbers) * (-1 if _is_negative(c) else 1) for c in self.columns)
        return one - other

    @property
    def named(self) -> bool:
        return all(column.meanings.keys() & _NAMES.keys() for column in self.columns)

    def mapping(self) -> dict[str, str]:
        fields = ("amount",) if len(self.columns) == 1 else ("debit", "credit")
        return {field: column.name for field, column in zip(fields, self.columns, strict=True)}

    def words(self) -> str:
        return " and ".join(f'"{column.name}"' for column in self.columns)


def guess_money(survey: Survey) -> None:
    """Finds the amount or the debit and credit, the balance and the currency."""
    numeric = _numeric(survey)
    readings = _given(survey, numeric) or _readings(survey, numeric)
    if not readings:
        return
    for reading in readings:
        _find_balance(reading, numeric, survey)
    balances = {reading.balance for reading in readings}
    amounts = [column for column in numeric if _name_weight(column) >= 0 and _weight(column) > 0]
    billed = converted_amounts(survey, amounts)
    for reading in readings:
        reading.weight -= _ADDS_UP * bool(balances & set(reading.columns))
        reading.weight += _IN_THE_ACCOUNTS_CURRENCY * (
            reading.columns[0] in billed and len(reading.columns) == 1
        )
    if parts := gross_fee_net(numeric):
        gross, fee, net = parts
        likeliest = max(readings, key=lambda reading: reading.weight)
        if not likeliest.named or likeliest.columns in ((fee,), (net,)):
            for reading in (each for each in readings if each.columns == (gross,)):
                reading.weight = max(likeliest.weight, 0) + _ADDS_UP
        charged = fee.hints("fee", "deduction") and (gross.numbers > 0).sum() * 2 > len(gross.cells)
        if charged and net.hints("net") and "side" not in survey.guesses.settled:
            survey.guesses.settled["side"] = "seller"
            survey.guesses.notes.append(
                f'"{gross.name}" less "{fee.name}" is "{net.name}", so this is taken for a seller\'s file, in which '
                "the money that comes in is the purchases (--side cardholder reads it as a statement)."
            )
    best, *rivals = sorted(readings, key=lambda reading: -reading.weight)
    given = any(survey.found.get(field) for field in ("amount", "debit", "credit"))
    if not given:
        if best.weight < 0 and not best.named:
            return
        _tell_rivals(survey, best, rivals)
        if len(best.columns) == 2:
            _put_debit_first(survey, best)
    for field, name in best.mapping().items():
        alone = "debit" if field == "amount" and _is_only_debit(best.columns[0]) and not given else field
        if name not in survey.found.values():
            survey.settle(alone, survey.columns[name], sure=best.named)
    survey.settle("balance", best.balance)
    survey.take("balance", fits=lambda column: column in numeric)
    guess_currency(survey, best.columns[0], amounts, billed)
    if "unit_price" in best.columns[0].meanings:
        survey.take("quantity", fits=lambda column: column.share(is_amount) > 0.9)


def _numeric(survey: Survey) -> list[Column]:
    """The columns that could be money, or a balance."""

    def fits(column: Column) -> bool:
        if column.meanings.keys() & _MONEY_KINDS:
            return column.is_text and (not column.values or column.share(is_amount) >= 0.3)
        if column.meanings or not column.is_text or column.share(is_amount) < 0.7 or column.moment:
            return False
        return column.share(r"^0\d+$|\d{11}") < 0.1

    found = [column for column in survey.free() if fits(column)]
    likeliest = sorted(found, key=lambda column: (not column.hints("balance"), -_weight(column)))
    return sorted(likeliest[:_MOST_CANDIDATES], key=lambda column: column.position)


def _name_weight(column: Column) -> float:
    for kind, weight in _NAMES.items():
        if kind in column.meanings:
            return (_VAGUE_NAME if plain(column.name) in _VAGUE else weight) - column.meanings[kind] / 1000
    if column.unrelated or "balance" in column.meanings or column.hints("balance", "fee"):
        return _NAME_OF_ANOTHER_THING
    if column.hints("amount", "debit", "credit"):
        return _PART_OF_A_NAME + _TOO_CLOSE * (
            column.hints("billed", "gross") - column.hints("original", "net")
        )
    return _NAME_OF_ANOTHER_THING if column.hints("code") else 0


def _looks_like_money(column: Column) -> bool:
    written = column.share(r"[.,]\d{1,2}\D*$|\d[., ]\d{3}\b") >= 0.3 or column.share(r"[^\d\s]") >= 0.3
    return written and column.share(r"^-?\d{1,3}\.\d{4,8}$") < 0.5


def _weight(column: Column) -> float:
    weight = _name_weight(column)
    if _looks_like_money(column) or weight > 0:
        return weight + _WRITTEN_AS_MONEY
    # Whole numbers of one length, or that only rise, are codes and counters.
    steps = np.diff(column.numbers[~np.isnan(column.numbers)])
    coded = len({len(text) for text in column.values}) == 1 or (steps > 0).all() or (steps < 0).all()
    return weight + _NAME_OF_ANOTHER_THING * bool(coded or column.distinct <= 2)


def _used(column: Column) -> np.ndarray:
    return np.nan_to_num(column.numbers) != 0


def _is_negative(column: Column) -> bool:
    return bool(np.nansum(np.sign(column.numbers)) < 0)


def _side(column: Column) -> int:
    """1 if its name says money out, -1 if money in, and 0 if both or neither."""
    listed = ("debit" in column.meanings) - ("credit" in column.meanings)
    return listed or column.hints("debit") - column.hints("credit")


def _is_only_debit(column: Column) -> bool:
    return "debit" in column.meanings and not column.meanings.keys() & {"amount", "billed"}


def _take_turns(one: Column, other: Column) -> bool:
    """Debit and credit are never filled together. Where the names say what they are, a few rows may be."""
    together, named = (_used(one) & _used(other)).mean() if one.cells else 0, _side(one) * _side(other) == -1
    if named:
        return bool(together <= 0.5 or len(one.cells) < 3)
    if any(_name_weight(c) < 0 or "original" in c.meanings or c.hints("original") for c in (one, other)):
        return False
    either = (_used(one) | _used(other)).mean() if one.cells else 0
    return bool(_used(one).any() and _used(other).any() and together <= 0.02 and either >= 0.8)


def _given(survey: Survey, numeric: list[Column]) -> list[_Reading]:
    if amount := survey.column("amount"):
        return [_Reading((amount,), 0)]
    debit, credit = survey.column("debit"), survey.column("credit")
    if not (one := debit or credit):
        return []
    partner = first([column for column in numeric if _take_turns(one, column)])
    debit, credit = (
        column if field in survey.found else partner
        for field, column in (("debit", debit), ("credit", credit))
    )
    return [_Reading((debit, credit) if debit and credit else (one,), 0)]


def _readings(survey: Survey, numeric: list[Column]) -> list[_Reading]:
    pairs = [pair for pair in combinations(numeric, 2) if _take_turns(*pair)]
    if "debit" in survey.found or "credit" in survey.found:
        pairs = []
    singles = (
        [column for column in numeric if column.values or column.meanings]
        if "amount" not in survey.found
        else []
    )
    readings = []
    for column in singles:
        # A column that takes turns with another is only half of the story.
        half = any(column in pair and all(_used(each).any() for each in pair) for pair in pairs)
        fill = (column.fill + (_used(column).mean() if column.cells else 0)) / 2
        readings.append(
            _Reading((column,), _weight(column) - _ALWAYS_FILLED * (1 - fill) - _TAKE_TURNS * half)
        )
    for pair in pairs:
        named = _side(pair[0]) * _side(pair[1]) == -1
        weight = _NAMES["amount"] - 0.2 if named else max(map(_name_weight, pair)) / 2 + _TAKE_TURNS
        fill = (_used(pair[0]) | _used(pair[1])).mean() if pair[0].cells else 1
        reading = _Reading(pair, weight + _WRITTEN_AS_MONEY - _ALWAYS_FILLED * (1 - fill))
        # Beside a column of the same amounts, the pair says more: it gives their signs, and is in one currency.
        twins = [
            each
            for each in readings
            if len(each.columns) == 1 and _alike(each, reading) >= (0.5 if named and fill > 0.9 else 1)
        ]
        reading.weight = max([reading.weight, *(twin.weight + _TOO_CLOSE for twin in twins)])
        readings.append(reading)
    return readings


def _alike(one: _Reading, other: _Reading) -> float:
    """The share of the rows in which both have an amount of the same size."""
    sizes = [np.abs(np.nan_to_num(reading.amounts)) for reading in (one, other)]
    return float((np.abs(sizes[0] - sizes[1]) < CLOSE).mean()) if len(sizes[0]) else 1


def _find_balance(reading: _Reading, numeric: list[Column], survey: Survey) -> None:
    """A balance also moves by a fee that stands in a column of its own."""
    given = survey.column("balance")
    amounts = reading.amounts
    fees = [np.nan_to_num(column.numbers) for column in numeric if column.hints("fee")][:1]
    ledgers = [amounts, *(amounts + sign * fee for fee in fees for sign in (1, -1))]
    for column in [given] if given else numeric:
        if column in reading.columns or column.distinct < 2:
            continue
        chain = max((follow(column.numbers, each) for each in ledgers), key=lambda chain: chain.matched)
        better = not reading.chain or chain.matched > reading.chain.matched
        # One step among round numbers proves nothing, and counters go up by the same few numbers.
        several = chain.matched > 1 and len(np.unique(np.abs(amounts))) > 1
        # Under another name, a few steps that fit are chance.
        throughout = column is given or column.hints("balance") or chain.matched * 3 >= len(amounts) - 1
        if chain.holds and better and throughout and (several or (np.abs(amounts) % 1 > CLOSE).any()):
            reading.balance, reading.chain = column, chain
    if reading.chain:
        reading.weight += _ADDS_UP * reading.chain.matched / reading.chain.steps


def _tell_rivals(survey: Survey, best: _Reading, others: list[_Reading]) -> None:
    close = [each for each in others if best.weight - each.weight < _TOO_CLOSE and _alike(each, best) < 1]
    close = [
        each for each in close if not set(each.columns) <= set(best.columns) and not _is_part(each, best)
    ]
    if close and not best.named:
        readings = [best, *close[:3]]
        text = f"The amounts could be in {' or in '.join(each.words() for each in readings)}, and nothing settles it."
        survey.guesses.questions.append(
            Question.of_columns(text, [(r.mapping(), f"Use {r.words()}") for r in readings])
        )
    elif rival := next((each for each in close if _tied_names(best, each)), None):
        survey.guesses.warnings.append(
            f"The amounts were taken from {best.words()}, but {rival.words()} would fit as well "
            f"({Question.flags(rival.mapping())})."
        )


def _is_part(one: _Reading, whole: _Reading) -> bool:
    """Whether it has the other's amount wherever it has one, as a settled amount has the authorised one."""
    filled = ~np.isnan(one.amounts)
    return bool((np.abs(one.amounts - whole.amounts)[filled] < CLOSE).all())


def _tied_names(one: _Reading, other: _Reading) -> bool:
    return abs(_name_weight(one.columns[0]) - _name_weight(other.columns[0])) < 1 / 1000


def _put_debit_first(survey: Survey, reading: _Reading) -> None:
    one, other = reading.columns
    side = _side(one) - _side(other)
    if not side:
        chain, signs = reading.chain, _used(one).astype(np.int8) - _used(other)
        verdict = weigh_signs(Clues(signs, survey.descriptions(), balance=-chain.sign if chain else 0))
        side = verdict.sign
        ways = [_Reading(pair, 0) for pair in ((one, other), (other, one))][:: side or 1]
        if not side:
            text = f'Of "{one.name}" and "{other.name}", one is money out and one money in, but nothing shows which.'
            choices = [(way.mapping(), f'"{way.columns[0].name}" is money out') for way in ways]
            survey.guesses.questions.append(Question.of_columns(text, choices))
        elif not verdict.sure:
            survey.guesses.warnings.append(
                f'"{ways[0].columns[0].name}" was taken for money out, {verdict.ground} '
                f"({Question.flags(ways[1].mapping())} turns that round)."
            )
    if side < 0:
        reading.columns = (other, one)
