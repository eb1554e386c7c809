"""Which currency column goes with which amount, and which amount has been converted into the account's currency."""

import numpy as np

from fraudlab.importing.balances import CLOSE
from fraudlab.importing.guessing.columns import Column, Survey, first
from fraudlab.importing.values.money import currency_in_header
from fraudlab.importing.words import words


def _currencies(survey: Survey) -> list[Column]:
    kinds = {"currency", "billed_currency", "original_currency"}
    return [
        column
        for column in survey.free()
        if column.is_text
        and (column.holds_currencies or (column.meanings.keys() & kinds and not column.moment))
    ]


def _currency_columns(survey: Survey, amounts: list[Column]) -> dict[Column, Column]:
    """The currency column of each amount that has its own: by the words that their names share, or by their places."""
    currencies = _currencies(survey)
    by_name = {}
    for currency in currencies:
        alike = [
            column for column in amounts if set(words(column.name)) & set(words(currency.name)) - {"column"}
        ]
        alike.sort(key=lambda column: -len(set(words(column.name)) & set(words(currency.name))))
        if alike:
            by_name[alike[0]] = currency
    if len(by_name) == len(currencies):
        return by_name
    places = {column.position: column for column in amounts}
    for step in (-1, 1):
        if all(currency.position + step in places for currency in currencies):
            return {places[currency.position + step]: currency for currency in currencies}
    return dict(zip(amounts, currencies, strict=True)) if len(amounts) == len(currencies) else by_name


def converted_amounts(survey: Survey, amounts: list[Column]) -> dict[Column, Column]:
    """Amounts that are another column's, converted into one currency; each with that other column's currencies."""
    own, found = _currency_columns(survey, amounts), {}
    for original, currency in own.items():
        for column in amounts:
            if column is original or column.fill < 0.9:
                continue
            if column in own and own[column].distinct > 1:
                continue
            same = np.abs(np.abs(column.numbers) - np.abs(original.numbers)) < CLOSE
            codes = np.array([cell or "" for cell in currency.cells])
            home = set(codes[same]) - {""}
            foreign = ~np.isin(codes, [*home, ""])
            declared = (column in own or currency_in_header(column.name)) and (
                currency.distinct > 1 or currency.fill < 1
            )
            if foreign.any() and (
                (len(home) == 1 and same[~foreign & (codes != "")].all()) or (declared and not home)
            ):
                found[column] = currency
    return found


def guess_currency(
    survey: Survey, amount: Column, amounts: list[Column], billed: dict[Column, Column]
) -> None:
    kinds = amount.meanings
    if "billed" in kinds:
        survey.take("currency", "billed_currency")
    elif "original" in kinds:
        survey.take("currency", "original_currency", "currency")
    fitting = [column for column in _currencies(survey) if column is not billed.get(amount)]
    # A plain "currency" goes with the plain amount, where there is one.
    if "billed" in kinds and survey.named("amount"):
        fitting = [column for column in fitting if "currency" not in column.meanings]
    fitting = [c for c in fitting if "original_currency" not in c.meanings and not c.hints("original", "fee")]
    own = _currency_columns(survey, amounts)
    originals = [
        each for each in own if each is not amount and ("original" in each.meanings or each.hints("original"))
    ]
    fitting = [
        column for column in fitting if column not in map(own.get, originals) or len(set(column.cells)) == 1
    ]
    if currency_in_header(amount.name):
        fitting = [column for column in fitting if own.get(amount) is column or column not in own.values()]
    fitting.sort(key=lambda c: (own.get(amount) is not c, "currency" not in c.meanings, -c.fill, c.distinct))
    survey.settle("currency", first(fitting))
