"""A trial in words, the same in the window and on the command line."""

from collections.abc import Sequence

from fraudlab.detectors.own.wording import lack_words, row_noun
from fraudlab.domain.pricing import earnings_words
from fraudlab.domain.words import counted
from fraudlab.own_rules.trial import Bench, Catch, Trial


def volume_words(bench: Bench, trial: Trial) -> str:
    """31 payments on 12 cards, 0.5 a day, worth 4,100"""
    caught, noun = trial.caught, row_noun(trial.rule.judged)
    if not caught.hits:
        return f"none of {counted(trial.judged, noun)}"
    rate = caught.hits / bench.days
    pace = f"{rate:{',.0f' if rate >= 10 else '.2g'}} a day"
    return (
        f"{counted(caught.hits, noun)} on {counted(trial.cards, 'card')}, {pace}, worth {caught.money:,.0f}"
    )


def outcome_words(bench: Bench, catch: Catch) -> str:
    """12 of 40 frauds caught · 3 false alarms · precision 80%"""
    unknown = catch.hits - catch.frauds - catch.false_alarms
    parts = [
        f"{catch.frauds:,} of {counted(bench.frauds, 'fraud')} caught",
        counted(catch.false_alarms, "false alarm"),
        f"precision {catch.precision:.0%}" if unknown < catch.hits else "",
        f"{unknown:,} with no label" if unknown else "",
    ]
    return "  ·  ".join(filter(None, parts))


def net_words(catch: Catch, cautions: Sequence[str] = ()) -> str:
    """It is empty where no hit has a label."""
    labelled = catch.frauds or catch.false_alarms
    return " ".join([f"{earnings_words(catch.earnings)}.", *cautions]) if labelled else ""


def added_words(bench: Bench, trial: Trial) -> str:
    added, earned = trial.added, trial.added.earnings
    if not added.hits:
        return "It adds nothing: today's other alerts cover all of its hits." if trial.caught.hits else ""
    adds = f"To today's alerts it adds {counted(added.hits, row_noun(trial.rule.judged))}"
    if not bench.labelled:
        return f"{adds}, worth {added.money:,.0f}."
    outcomes = f"{counted(added.frauds, 'fraud')} and {counted(added.false_alarms, 'false alarm')}"
    return f"{adds}: {outcomes}, net {earned.words(earned.net_if_blocked)}."


def abstention_words(trial: Trial) -> str:
    if not trial.abstained:
        return ""
    judged = counted(trial.judged, row_noun(trial.rule.judged))
    return f"It abstains on {trial.abstained:,} of {judged}: {lack_words(trial.lacking)}."
