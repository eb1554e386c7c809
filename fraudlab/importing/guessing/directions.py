"""Which column, whatever its name, says whether each amount is money out or money back."""

import numpy as np

from fraudlab.importing.balances import follow
from fraudlab.importing.guessing.clues import spoken_directions
from fraudlab.importing.guessing.columns import Column, Survey, first
from fraudlab.importing.guessing.signs import direction_of
from fraudlab.importing.options import Question
from fraudlab.importing.readers.cells import SAMPLE_ROWS
from fraudlab.importing.values.labels import yes_or_no
from fraudlab.importing.words import means, plain

_MOST_TYPES = 30
_LONGEST_MARK = 2
_VAGUE = ("type", "kind", "typ", "tipo", "details")


def guess_direction(survey: Survey) -> None:
    amount = survey.column("amount")
    if not amount or "direction" in survey.found:
        return
    candidates = [
        column
        for column in dict.fromkeys([*survey.named("direction"), *survey.free()])
        if column.is_text and column.values and column.filled.n_unique() <= _MOST_TYPES
        if "direction" in column.meanings or not (column.meanings or column.holds_currencies or column.moment)
        if not column.share(r"/\w.*/") and ("direction" in column.meanings or not column.hints("status"))
    ]
    worded = [column for column in candidates if _is_in_words(column, survey)]
    unsigned = len(set(np.sign(amount.numbers[np.nan_to_num(amount.numbers) != 0]))) == 1
    # Of several, the one that marks some rows as money back and leaves the fewest unmarked.
    worded.sort(
        key=lambda c: (not (direction_of(c.filled) == -1).any(), direction_of(c.filled).null_count() > 0)
    )
    best = first(worded)
    if unsigned and not (best and (direction_of(best.filled) == -1).any()):
        marks = [column for column in candidates if _is_two_valued(column, survey)]
        if agreeing := first([column for column in marks if _agrees(column, amount, survey)]):
            survey.settle("direction", agreeing, sure=False)
            return
        if not (survey.found.get("balance") or survey.found.get("order") or survey.guesses.seller) and not (
            best and best.distinct == 1 and best.fill == 1
        ):
            _doubt(marks, amount, survey)
    # A column that marks only the credits may be empty so far.
    survey.settle(
        "direction",
        best or first([c for c in survey.named("direction") if not c.values and not c.hints("type")]),
    )


def _is_in_words(column: Column, survey: Survey) -> bool:
    """ "Credit" and "debit" are also kinds of card. A card's kind never changes, and a direction does."""
    said = direction_of(column.filled)
    named = "direction" in column.meanings or column.hints("direction")
    if not said.count() or (
        column.hints("card_kind") and not (column.hints("debit") and column.hints("credit"))
    ):
        return False
    if not named and said.count() < 0.5 * len(said) and not (column.hints("type") and (said == -1).any()):
        return False
    if column.hints("direction") or ("direction" in column.meanings and plain(column.name) not in _VAGUE):
        return True
    texts = set(column.values)
    if not all(means(text, "card_kinds") or len(text) == 1 for text in texts):
        return True
    if len(texts) == 1:
        return bool(
            (said == 1).all()
            or (column.fill < 1 and not means(texts.pop(), "card_kinds"))
            or column.fill < 0.5
        )
    card = survey.column("card")
    few = (said == -1).sum() * 2 < len(said)
    if not card or not card.determines(column) or (card.distinct == len(card.cells) and (named or few)):
        return True
    if named or few:
        survey.guesses.warnings.append(
            f'"{column.name}" never changes within a card, so it was taken for the kind of card '
            f"({Question.flags({'direction': column.name})} reads its credits as money back)."
        )
    return False


def _is_two_valued(column: Column, survey: Survey) -> bool:
    card = survey.column("card")
    if column.share(r"\d[.,]\d|\d{3}"):
        return False
    if len(set(column.cells)) != 2 or column.hints("card_kind") or (card and card.determines(column)):
        return False
    return (
        "direction" in column.meanings
        or column.hints("direction")
        or not column.hints("not_merchant", "code")
    )


def _agrees(column: Column, amount: Column, survey: Survey) -> bool:
    """Whether its two values go with the rise and fall of the balance, or with what the descriptions say."""
    side = np.array([1 if cell == column.cells[0] else -1 for cell in column.cells])
    if (balance := survey.column("balance")) and (
        chain := follow(balance.numbers, np.abs(amount.numbers))
    ).holds:
        signs = np.where(np.isnan(amount.numbers), np.nan, 1) if chain.signs is None else chain.signs
        agreement = (signs * side)[~np.isnan(signs)]
        return chain.signs is not None and bool(abs(agreement.sum()) >= 0.9 * len(agreement))
    if "direction" in column.meanings and plain(column.name) not in _VAGUE and not column.hints("type"):
        return True
    if _is_one_cards(survey) and len(side) > 2 and _is_mark(column, amount):
        return True
    spoken = spoken_directions(survey.descriptions())
    back = side[spoken == -1]
    if not len(back) or abs(back.sum()) < len(back):
        return False
    # The side of the refunds must be free of purchases, and be largely refunds or else be written as a mark.
    same = side == back[0]
    return not (spoken[same] == 1).any() and (len(back) * 3 >= same.sum() or _is_mark(column, amount))


def _is_mark(column: Column, amount: Column) -> bool:
    """Whether it is a letter or two that stand beside the amount, or in a table whose names are all unknown."""
    if column.share(lambda text: yes_or_no(text, "yes", "no") is not None) == 1:
        return False
    short = max(map(len, column.values)) <= _LONGEST_MARK and column.share(r"\d|[\u2e80-\ud7af].") == 0
    return short and (abs(column.position - amount.position) == 1 or _is_unnamed(amount))


def _is_one_cards(survey: Survey) -> bool:
    """A long file that is sorted by card may show only one in its first rows."""
    card = survey.column("card")
    return not card or (card.filled.n_unique() < 2 and survey.table.sample.height < SAMPLE_ROWS)


def _is_unnamed(amount: Column) -> bool:
    return not amount.meanings and not amount.hints("amount", "debit")


def _doubt(marks: list[Column], amount: Column, survey: Survey) -> None:
    """In one card's statement with no signs, a column of two unknown words may well be the direction."""
    if not (_is_one_cards(survey) or _is_unnamed(amount)) or len(amount.cells) < 3:
        return
    marks = [c for c in marks if c.share(lambda text: yes_or_no(text, "yes", "no") is not None) < 1]
    if not (column := first(sorted(marks, key=lambda column: not _is_mark(column, amount)))):
        return
    text = f'The amounts all have one sign, and "{column.name}" has two values, which may mean money out and money in.'
    if _is_mark(column, amount) or (_is_unnamed(amount) and column.fill == 1):
        choices = [
            ({"direction": column.name}, "read it as money out and in"),
            ({"direction": ""}, "all rows are spending"),
        ]
        survey.guesses.questions.append(Question.of_columns(text, choices))
    else:
        flags = Question.flags({"direction": column.name})
        survey.guesses.warnings.append(f"{text} All rows were taken for spending ({flags} reads it so).")
