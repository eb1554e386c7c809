"""A trial in words, the same in the window and on the command line."""

from fraudlab.detectors.own.wording import lack_words, row_noun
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
    """12 of 40 frauds caught, worth 1,900 · 3 false alarms · precision 80%"""
    unknown = catch.hits - catch.frauds - catch.false_alarms
    parts = [
        f"{catch.frauds:,} of {counted(bench.frauds, 'fraud')} caught"
        + f", worth {catch.fraud_money:,.0f}" * bool(catch.fraud_money),
        counted(catch.false_alarms, "false alarm"),
        f"precision {catch.precision:.0%}" * (unknown < catch.hits),
        f"{unknown:,} with no label" * bool(unknown),
    ]
    return "  ·  ".join(filter(None, parts))


def added_words(bench: Bench, trial: Trial) -> str:
    added = trial.added
    if not added.hits:
        return "It adds nothing: today's other alerts cover all of its hits." * bool(trial.caught.hits)
    adds = f"To today's alerts it adds {counted(added.hits, row_noun(trial.rule.judged))}"
    if not bench.labelled:
        return f"{adds}, worth {added.money:,.0f}."
    worth = f" worth {added.fraud_money:,.0f}" * bool(added.fraud_money)
    return (
        f"{adds}: {counted(added.frauds, 'fraud')}{worth} and {counted(added.false_alarms, 'false alarm')}."
    )


def abstention_words(trial: Trial) -> str:
    judged = counted(trial.judged, row_noun(trial.rule.judged))
    return f"It abstains on {trial.abstained:,} of {judged}: {lack_words(trial.lacking)}." * bool(
        trial.abstained
    )
