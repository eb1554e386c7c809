"""Which columns name the card and the merchant. A card repeats; a merchant is varied, readable text."""

import re

import numpy as np

from fraudlab.domain.card_numbers import full_number, passes_luhn
from fraudlab.importing.balances import follow
from fraudlab.importing.guessing.columns import Column, Survey, first
from fraudlab.importing.options import Question
from fraudlab.importing.words import means, plain, words

_MONEY = r"^[-+(]?\D{0,3}\d{1,3}(?:[., ]?\d{3})?[.,]\d\d\D{0,4}$|^[-+]\d{1,7}$"
_IBAN = r"^[A-Z]{2}\d\d ?[A-Z\d]{4}"
_ENOUGH_TO_REPEAT = 50
"""Rows. If no payee repeats in so many, going with the payee says nothing of a column."""
_MASKED = r"^(?:[^\W\d]+[ \-]?)?[\d \-]*(?:[*xX•][ \-]?){4,}\d{4,5}$"

# The weights of a merchant's column. Only their order matters.
_NAMES_THE_PAYEE, _HINTS_AT_THE_PAYEE, _DESCRIBES, _HINTS_AT_A_TEXT = 8.5, 5.0, 3.0, 1.5
_ALWAYS_FILLED, _VARIED, _NOT_A_NAME = 8.0, 5.0, -7.0
_VARIED_ENOUGH = 25
"""Different texts. More than this many do not make a column likelier: references are more varied than shops."""


def guess_card(survey: Survey) -> None:
    if "card" not in survey.found:
        named = [
            c
            for c in survey.named("card")
            if c.is_text and c.share(_MONEY) < 0.5 and not _is_ledger_account(c, survey)
        ]
        named.sort(key=lambda c: (not c.values, c.share(lambda text: means(text, "brands")) >= 0.9))
        own = [column for column in named if not _is_other_partys(column, survey)]
        best = _by_contents(survey, first(own)) or first(own) or _holder(survey) or _unnamed(survey)
        best = best and _lasting(best, survey)
        survey.settle("card", best, sure=best in named)
        if named and named[0] not in own:
            survey.guesses.warnings.append(
                f'"{named[0].name}" changes with the payee, so it was taken for the other party\'s account and not '
                f"for the card ({Question.flags({'card': named[0].name})} takes it all the same)."
            )
        if best and best.fill < 1 and _is_statement(survey):
            accounts = [column for column in own if column is not best and column.hints("account")]
            survey.settle("account", first([column for column in accounts if column.fill == 1]))
    _guess_owner(survey)


def _is_ledger_account(column: Column, survey: Survey) -> bool:
    """A kind of expense has a description beside its code, which a card or a customer's account has not."""
    described = (other for other in survey.free() if other.hints("account") and other.hints("description"))
    return column.hints("ledger") or (
        column.hints("account") and not column.hints("card") and any(map(column.determines, described))
    )


def _holder(survey: Survey) -> Column | None:
    """With no number, the holder's name is the card. Any first name or initial beside it is its owner."""
    names = [column for column in survey.free() if column.hints("holder") and column.share(r"^\D+$") > 0.9]
    names = [column for column in names if not column.hints("not_holder") and column.fill > 0.5]
    given = [column for column in names if column.hints("given_name")]
    if family := first([column for column in names if column not in given]):
        survey.settle("owner", first(given))
    return family


def _is_statement(survey: Survey) -> bool:
    """Whether the table shows the signs of one customer's statement, and not of a list of many cards' payments."""
    amount = survey.column("amount")
    signed = amount is not None and (amount.numbers < 0).sum() * 2 > len(amount.cells)
    sides = any(survey.found.get(field) for field in ("balance", "debit", "credit"))
    return signed or sides or bool(survey.table.preamble) or bool(survey.named("direction"))


def _is_other_partys(column: Column, survey: Survey) -> bool:
    """An account that changes with the payee, or is missing where there is none, is the payee's."""
    if not column.hints("account") or column.hints("card") or column.share(_is_card_number) > 0.5:
        return False
    if "id" in words(column.name) or (len(set(column.cells)) < 2 and column.values):
        return False
    others = [other for other in survey.free() if other is not column and other.hints("account")]
    own = any(
        len(set(other.cells)) == 1 and other.share(r"\d") and not other.hints("merchant") for other in others
    )
    if not _is_statement(survey):
        return own and any(other.hints("other_party") and other.determines(column) for other in survey.free())
    if own:
        return True
    balance, amount = survey.column("balance"), survey.column("amount")
    if column.fill < 0.9:
        return True
    # Each of a customer's own accounts pays many payees.
    payee = _best_merchant(survey)
    if payee is None or not (payee.determines(column) and column.determines(payee)):
        return False
    if len(column.cells) >= _ENOUGH_TO_REPEAT and payee.distinct > 0.9 * len(column.cells):
        return False
    if balance and amount and not len(follow(balance.numbers, amount.numbers).breaks):
        return True
    banked = column.share(_IBAN) > 0.5 or any(other.hints("bank") for other in survey.free())
    negative = amount is None or (amount.numbers < 0).sum() * 2 > len(amount.cells)
    return column.distinct > 2 and bool(banked or negative)


def _is_card_number(text: str) -> bool:
    digits = full_number(text.strip("'"))
    whole = digits is not None and 13 <= len(digits) <= 19 and digits[0] in "23456" and passes_luhn(digits)
    return whole or bool(re.match(_MASKED, text))


def _by_contents(survey: Survey, named: Column | None) -> Column | None:
    """Card numbers under an unknown name beat a customer's or an account's column."""
    if (
        named
        and named.values
        and ((named.hints("card") and not named.hints("person")) or named.share(_is_card_number))
    ):
        return None
    unknown = [c for c in survey.free() if not c.meanings and not c.unrelated and not c.hints("other_party")]
    numbers = [column for column in unknown if column.share(_is_card_number) >= 0.9 and column.fill > 0.5]
    return first(sorted(numbers, key=lambda column: not column.hints("card")))


def _unnamed(survey: Survey) -> Column | None:
    """A code that repeats, under a name that hints at a card, or in a table whose names say nothing."""
    codes = [
        column
        for column in survey.free()
        if not (
            column.meanings or column.unrelated or column.moment or column.hints("other_party", "not_card")
        )
        if column.fill > 0.9 and column.share(r"\d") > 0.9 and column.share(_MONEY) < 0.1
        if not _is_ledger_account(column, survey)
    ]
    prints = [c for c in survey.free() if c.hints("fingerprint") and not c.hints("not_card") and c.fill > 0.5]
    if hinted := prints or [
        column for column in codes if column.hints("card") and column.share(r"^.{3}") > 0.5
    ]:
        return max(hinted, key=lambda column: column.distinct)
    payee = _best_merchant(survey)
    repeating = [
        c
        for c in codes
        if c.distinct * 2 <= len(c.cells) + 1 and c.share(r"^.{2,34}$") == 1 and c is not payee
    ]
    if payee and payee.distinct < len(payee.cells):
        repeating = [column for column in repeating if column.distinct == 1 or not payee.determines(column)]
    if hinted := [column for column in repeating if column.hints("account") or column.share(_IBAN) == 1]:
        return min(hinted, key=lambda column: column.distinct)
    if not {"amount", "debit"} & set(survey.weak) or not {"date", "time"} & set(survey.weak):
        return None
    repeating = [column for column in repeating if column.distinct > 1 and column.readable < 0.5]
    balance, amount = survey.column("balance"), survey.column("amount")
    if balance and amount:
        together = len(follow(balance.numbers, amount.numbers).breaks)
        return first(
            [
                c
                for c in repeating
                if len(follow(balance.numbers, amount.numbers, _codes(c)).breaks) < together
            ]
        )
    if repeating:
        choices = [({"card": column.name}, f'"{column.name}" names the card') for column in repeating[:3]]
        text = (
            f'No column is known to name the card, but the codes in "{repeating[0].name}" repeat as cards do.'
        )
        survey.guesses.questions.append(
            Question.of_columns(text, [*choices, ({"card": ""}, "all is of one card")])
        )
    return first(repeating)


def _codes(column: Column) -> np.ndarray:
    return np.unique([cell or "" for cell in column.cells], return_inverse=True)[1]


def _lasting(card: Column, survey: Survey) -> Column:
    """A processor makes a new token at each checkout. The fingerprint, or the number, stays with the card."""
    if card.share(_is_card_number) > 0.5 or card.share(r"[A-Za-z]") < 0.5:
        return card
    others = [column for column in survey.free() if column is not card and column.fill >= 0.9 * card.fill]
    others = [column for column in others if column.values and card.determines(column)]
    prints = [column for column in others if column.hints("fingerprint") and not column.hints("not_card")]
    if prints or card.distinct < card.fill * len(card.cells) or len(card.cells) < 3:
        return first(prints) or card
    repeating = [column for column in others if 1 < column.distinct < card.distinct and not column.unrelated]
    endings = [column for column in repeating if _is_ending(column)]
    lasting = [
        column
        for column in repeating
        if column.share(_is_card_number) > 0.9
        or (
            column.hints("card") and not column.hints("not_card", "person") and column.share(r"^\S{8,}$") == 1
        )
        if all(map(column.determines, endings))
    ]
    if not lasting and endings:
        survey.guesses.warnings.append(
            f'"{card.name}" is new in every row, while "{endings[0].name}" repeats. If it is made anew for each '
            f"payment, take that for the card ({Question.flags({'card': endings[0].name})})."
        )
    return first(lasting) or card


def _is_ending(column: Column) -> bool:
    return bool(re.search("last|ending", plain(column.name))) and column.share(r"\d{3}$") > 0.5


def _guess_owner(survey: Survey) -> None:
    """Cards numbered 0, 1, 2 for each user, or known only by their last digits, need their owner too."""
    card, owner = survey.column("card"), first(survey.named("owner"))
    if not card or not owner or "owner" in card.meanings:
        return
    numbered = card.filled.cast(str).str.contains(r"^\d$").all()
    shared = (
        survey.table.sample.select(card.name, owner.name).n_unique()
        > survey.table.sample[card.name].n_unique()
    )
    if (numbered and (shared or plain(owner.name) == "user")) or re.search("last|ending", plain(card.name)):
        survey.take("owner")


def guess_merchant(survey: Survey) -> None:
    if survey.guesses.seller:
        # The other party is the buyer here, and a description tells of the goods.
        survey.settle("merchant", first([c for c in survey.named("merchant", "descriptor") if c.values]))
        return
    if "merchant" not in survey.found and (best := _best_merchant(survey)):
        usual = first(survey.named("merchant", "description"))
        survey.settle("merchant", best, sure=bool(best.meanings))
        if usual and usual is not best and usual.values and "merchant" in usual.meanings:
            survey.guesses.warnings.append(
                f'The merchants were taken from "{best.name}", since "{usual.name}" names few of them '
                f"({Question.flags({'merchant': usual.name})} takes that instead)."
            )
    merchant = survey.column("merchant")
    if merchant and merchant.fill < 1 and (other := _best_merchant(survey)) and other.readable > 0.5:
        pairs = zip(merchant.cells, other.cells, strict=True)
        if any(own is None and theirs for own, theirs in pairs):
            survey.settle("description", other)


def _best_merchant(survey: Survey) -> Column | None:
    candidates = [
        column for column in survey.free() if column.is_text and _may_name_merchants(column, survey)
    ]
    enough = 0.6 * min(max((column.distinct for column in candidates), default=0), _VARIED_ENOUGH)
    card = survey.column("card")

    def weight(column: Column) -> float:
        varied = (
            min(column.distinct / enough, 1) if column.distinct > 1 or (enough < 1 and column.values) else 0
        )
        total = _ALWAYS_FILLED * column.fill + 0.2 * min(column.distinct / (2 * enough + 1), 1)
        if "merchant" in column.meanings:
            coded = column.readable < 0.5
            # One shop's own export names it in every row. One card's statement does not.
            same = not varied and not (card and card.distinct > 1)
            total += _NAMES_THE_PAYEE + _VARIED * bool(varied) - column.meanings["merchant"] / 50 - coded
            return total + _NOT_A_NAME * (same or (coded and not column.hints("merchant")))
        if column.hints("merchant", "other_party"):
            total += _HINTS_AT_THE_PAYEE
        elif "description" in column.meanings and not column.hints("remark"):
            total += _DESCRIBES - column.meanings["description"] / 200
        elif column.meanings or column.hints("description"):
            total += _HINTS_AT_A_TEXT
        kinds = column.share(lambda text: means(text, "debit", "credit")) > 0.5
        return total + _VARIED * varied + _NOT_A_NAME * (kinds or column.readable < 0.5)

    return max(candidates, key=weight, default=None)


def _may_name_merchants(column: Column, survey: Survey) -> bool:
    if column.meanings.keys() & {"merchant", "description"}:
        return True
    if column.meanings or column.hints("not_merchant"):
        return False
    if column.hints("merchant") and column.hints("code") and not column.unrelated:
        return column.distinct > 1 and column.fill > 0.9
    if (
        column.readable < 0.7
        or column.name.lower().endswith("code")
        or column.share(lambda text: means(text, "yes", "no")) == 1
    ):
        return False
    card = survey.column("card")
    if column.hints("merchant", "other_party"):
        return True
    if not card or card.distinct < 2:
        return column.distinct > 1 or len(column.cells) < 3 or not survey.table.headed
    # Among many cards, what hardly changes within a card is about its holder.
    pairs = len(set(zip(card.cells, column.cells, strict=True)))
    names = column.distinct > 2 and column.share(r"^[A-Z]\S* [A-Z]") > 0.5
    few = len(column.cells) < 10 and bool(survey.weak or column.hints("description") or names)
    varied = column.distinct >= min(len(column.cells) / 5, _VARIED_ENOUGH) or bool(survey.weak)
    return few or (pairs >= 1.5 * card.distinct and varied)
