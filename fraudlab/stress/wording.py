"""A stress test's results in sentences and in plain values, for the window, the command and scripts alike."""

from typing import Any

from fraudlab.domain.words import counted, listed_in_words
from fraudlab.engine.faults import fault_notes
from fraudlab.stress.planting import FRAUDS
from fraudlab.stress.run import Side, Stress, Tally

SIMULATED = (
    "The frauds are simulated. Each is added alone to this workspace's own payments, and nothing is stored. "
    "Real fraud may be easier or harder to catch."
)


def cost_words(side: Side) -> str:
    rate = side.alerts_a_day
    if rate is None:
        return "no payment is under review to count its alerts on"
    return f"{rate:,.{0 if rate >= 100 else 1 if rate >= 1 else 2}f} alerts a day"


def side_words(side: Side) -> str:
    whole = side.whole
    return (
        f"{side.name}: {whole.share_caught:.0%} of {counted(whole.trials, 'fraud')} caught; "
        f"{whole.taken:,.0f} taken before an alert, on average; {cost_words(side)}."
    )


def notes(stress: Stress) -> list[str]:
    """Which scenarios were left out and why, and which detectors failed."""
    titles: dict[str, list[str]] = {}
    for key, why in stress.left_out.items():
        titles.setdefault(why, []).append(f'"{FRAUDS[key].title}"')
    left_out = [f"Not tried: {listed_in_words(each)}. {why}" for why, each in titles.items()]
    return left_out + fault_notes(stress.faults)


def records(stress: Stress) -> list[dict[str, Any]]:
    """A flat record for each version of the settings, scenario and difficulty."""
    return [
        {"settings": side.name, "scenario": key, "difficulty": level.lower()}
        | figures(tally, side.whole.at_stake.currency)
        | {"alerts_a_day": side.alerts_a_day}
        for side in stress.sides
        for (key, level), tally in side.tallies.items()
    ]


def figures(tally: Tally, currency: str) -> dict[str, Any]:
    """Money is the average fraud's: a number in this currency, and in all of them under "…_by_currency"."""
    counts = {"trials": tally.trials, "caught": tally.caught, "share_caught": tally.share_caught}
    money = {"money_taken": tally.taken, "money_at_stake": tally.at_stake}
    return (
        counts
        | {name: each.totals.get(currency, 0.0) for name, each in money.items()}
        | {"currency": currency, "share_taken": round(tally.share_taken, 4)}
        | {f"{name}_by_currency": dict(each.totals) for name, each in money.items()}
    )
