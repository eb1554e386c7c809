"""A stress test's results in sentences and in plain values, for the window, the command and scripts alike."""

from typing import Any

from fraudlab.domain.words import counted, listed_in_words
from fraudlab.stress.planting import FRAUDS
from fraudlab.stress.run import Side, Stress, Tally

SIMULATED = (
    "The frauds are simulated. Each is added alone to this workspace's own payments, and nothing is stored. "
    "Real fraud may be easier or harder to catch."
)


def tested_name(saved: bool) -> str:
    return "The saved settings" if saved else "The settings given"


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
    """Which scenarios were left out and why."""
    titles: dict[str, list[str]] = {}
    for key, why in stress.left_out.items():
        titles.setdefault(why, []).append(f'"{FRAUDS[key].title}"')
    return [f"Not tried: {listed_in_words(each)}. {why}" for why, each in titles.items()]


def record(stress: Stress) -> dict[str, Any]:
    """All of it as plain values, which JSON can hold."""
    return {
        "simulated": True,
        "note": SIMULATED,
        "seed": stress.seed,
        "settings": [_side_record(side) for side in stress.sides],
        "left_out": stress.left_out,
        "failed_detectors": stress.faults,
    }


def _side_record(side: Side) -> dict[str, Any]:
    currency = side.whole.at_stake.currency
    scenarios = [
        {"scenario": key, "difficulty": level.lower()} | figures(tally, currency)
        for (key, level), tally in side.tallies.items()
    ]
    whole = figures(side.whole, currency)
    return {"name": side.name, "alerts_a_day": side.alerts_a_day, "whole": whole, "scenarios": scenarios}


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
