"""A whole simulated portfolio in memory, with the truth about it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, PERIODS, new_year
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.simulation.across_cards import ACROSS_CARDS, payments_across_cards
from fraudlab.simulation.cards import Breach, Card, Holder, breach_of, holder_named, simulate_card
from fraudlab.simulation.merchant_view import merchant_view
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.scenarios import SCENARIOS
from fraudlab.system.progress import Progress, silent

CARDS_ATTACKED = 100
"""In the issuer's view, scenarios across cards draw on the first so many, so that a large file needs little memory."""

_IDS_PER_CARD = 1_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    transactions: Transactions
    """A card's code is its place in the plan, from 0. Cards that scenarios across cards made up come after."""
    scenario: Array
    """Each row's scenario, or "" for an ordinary honest payment."""
    ids: Array
    """Each row's id in a file."""
    holders: Sequence[Holder]
    """By card."""
    cardholders: tuple[str, ...] = ()
    """The kind of cardholder of each of the plan's cards. The merchant's view has none."""
    classes: Array = field(default_factory=lambda: np.empty((0, PERIODS), object))
    """Cards × 52: the trend class planted in each period. It holds over the plan's clean years."""
    breach: Breach | None = None


def simulate(plan: Plan, progress: Progress = silent) -> Simulation:
    if plan.view == "merchant":
        progress("Simulating payments", 0)
        rows, scenario = merchant_view(plan)
        ids = np.argsort(np.argsort(rows.time, kind="stable")) + 1
        ordinary = Simulation(rows, scenario, ids, [holder_named(name) for name in rows.names["card"]])
        return with_scenarios_across_cards(ordinary, plan)
    cards = list(each_card(plan, progress))
    kinds = tuple(plan.cardholder(number) for number in plan.card_numbers)
    whole = replace(portfolio_of(cards), cardholders=kinds, breach=breach_of(plan))
    return with_scenarios_across_cards(whole, plan)


def each_card(plan: Plan, progress: Progress = silent) -> Iterator[Card]:
    for done, number in enumerate(plan.card_numbers):
        progress("Simulating cards", done / plan.cards)
        yield simulate_card(plan, number)


def portfolio_of(cards: Sequence[Card]) -> Simulation:
    parts = [card.transactions for card in cards]
    columns, names = {}, dict(parts[0].names)
    for key in {key for part in parts for key in part.columns()}:
        values = [part.column(key) for part in parts]
        if key in names and any(part.names[key] != names[key] for part in parts):
            values, names[key] = _on_shared_names(values, (part.names[key] for part in parts))
        columns[key] = np.concatenate(values)
    owner = np.repeat(np.arange(len(cards)), [len(part) for part in parts])
    ids = np.array([card.number + 1 for card in cards])[owner] * _IDS_PER_CARD + columns["row"]
    columns |= {"card": owner, "row": np.arange(1, len(owner) + 1)}
    names["card"] = [part.names["card"][0] for part in parts]
    return Simulation(
        parts[0].with_columns(columns, names),
        np.array([*SCENARIOS, ""], object)[np.concatenate([card.scenario for card in cards])],
        ids,
        [card.holder for card in cards],
        classes=np.array([card.classes for card in cards]),
    )


def with_scenarios_across_cards(simulation: Simulation, plan: Plan) -> Simulation:
    """Their rows get the ids below a million, or in the merchant's view those after the last."""
    own = rows = simulation.transactions
    scenarios: list[str] = []
    for scenario, at, seed in _dates_across_cards(plan):
        # Each is modelled on the ordinary rows alone, but continues the names and numbers of those before it.
        base = own if plan.view == "merchant" else own[own.card < min(plan.cards, CARDS_ATTACKED)]
        base = replace(base, names=rows.names)
        if not (base.paid_by(at) & (base.fraud != 1)).any():
            continue
        extra = payments_across_cards(base, scenario, at, plan.difficulty, seed)
        extra = extra[extra.time <= plan.end]
        rows = rows.merged_with(replace(extra, row=len(rows) + 1 + np.arange(len(extra))))
        scenarios += [scenario] * len(extra)
    if not scenarios:
        return simulation
    first_id = len(own) + 1 if plan.view == "merchant" else 1
    return replace(
        simulation,
        transactions=replace(rows, row=np.arange(1, len(rows) + 1)),
        scenario=np.append(simulation.scenario, np.array(scenarios, object))[rows.row - 1],
        ids=np.append(simulation.ids, first_id + np.arange(len(scenarios)))[rows.row - 1],
        holders=[*simulation.holders, *map(holder_named, rows.names["card"][len(simulation.holders) :])],
    )


def _dates_across_cards(plan: Plan) -> Iterator[tuple[str, int, int]]:
    """Each scenario's start and seed: once in every year with fraud, or in each half of the merchant's view."""
    if plan.view == "merchant":
        half = plan.days / 2
        stretches = [(plan.end // DAY + 1 - before * half, half) for before in (2, 1)]
    else:
        stretches = [(new_year(year), 365) for year in plan.fraud_years]
    for number, (first_day, days) in enumerate(stretches):
        for scenario in (key for key in ACROSS_CARDS if key in plan.scenarios):
            random = plan.random(scenario, number)
            day = int(first_day + days * random.uniform(0.15, 0.85))
            yield scenario, day * DAY + int(random.integers(8 * HOUR, 22 * HOUR)), int(random.integers(2**32))


def _on_shared_names(columns: list[Array], names: Iterable[Sequence[str]]) -> tuple[list[Array], list[str]]:
    codes: dict[str, int] = {}
    recoded = [
        np.array([*(codes.setdefault(name, len(codes)) for name in own), UNKNOWN])[column]
        for column, own in zip(columns, names, strict=True)
    ]
    return recoded, list(codes)
