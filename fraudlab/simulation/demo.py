"""The workspace that the first start opens, made by the real simulator and the real pipeline."""

import tempfile
from dataclasses import replace
from pathlib import Path

from fraudlab.cases.updating import update_cases
from fraudlab.domain.clock import DAY, new_year
from fraudlab.domain.errors import FileError
from fraudlab.domain.lists import ListKind
from fraudlab.engine.training import TrainingOptions
from fraudlab.simulation.cards import Card, simulate_card
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import portfolio_of, with_scenarios_across_cards
from fraudlab.simulation.workspaces import move_into_place
from fraudlab.store.lists import Listing, add_listings
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace
from fraudlab.system import paths
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.training import train_workspace

PLAN = Plan(cards=32, seed=107, activity=0.4, difficulty=0.3, frauds_per_year=0.75, links=True)
"""The everyday cards. With this seed the last year has each scenario twice or more, and a traceable breach."""

_RARE = replace(PLAN, cards=1, cardholders=("unpredictable",), scenarios=("card_testing",), frauds_per_year=1)
_SELDOM_USED = replace(_RARE, first_card=32, cards=2, activity=0.004)
"""So quiet that the paper's frequency rule can fail."""
_NEW = replace(_RARE, first_card=34, years=1, activity=0.003, scenarios=())
"""Too short a history for the HMM, so a checkout asks the security questions."""
_FORGED = replace(_RARE, first_card=35, years=1)
_ACROSS_CARDS = replace(
    PLAN,
    years=1,
    seed=111,
    scenarios=("enumeration", "one_device", "false_refunds", "ticket_sale", "shared_tablet"),
)
"""Three attacks and two honest look-alikes, among the everyday cards in the last year.

With this seed, the stolen cards leave the breach as easy to trace as it was.
"""
_PLANS = (PLAN, _SELDOM_USED, _NEW, _FORGED)
_REPLAY_START = new_year(PLAN.test_year) * DAY
_MARK = "demo"
TRAINING = TrainingOptions(until=_REPLAY_START - 1, jobs=1)


def demo_path() -> Path:
    return paths.data_folder() / f"Demo{paths.WORKSPACE_SUFFIX}"


def simulated_cards(workspace: Workspace) -> range:
    """The codes of the demo's own cards. They were imported first, and a code is never given out again."""
    mark = read_state(workspace, _MARK)
    # A demo in format 1 is only marked as one, and has no cards but those of the plans.
    return range(sum(plan.cards for plan in _PLANS) if mark is True else mark or 0)


def demo_cards(progress: Progress = silent) -> list[Card]:
    wanted = [(plan, number) for plan in _PLANS for number in plan.card_numbers]
    cards = []
    for done, (plan, number) in enumerate(wanted):
        progress("Simulating cards", done / len(wanted))
        card = simulate_card(plan, number)
        cards.append(_forged(card) if plan is _FORGED else card)
    return cards


def build_demo(path: Path, progress: Progress = silent) -> None:
    """Imports, trains until the last year, and scores. The file appears only once it is whole.

    A file that is already there may hold someone's verdicts, and is left as it is.
    """
    from fraudlab.simulation.writing import as_table

    if path.exists():
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".demo-", dir=path.parent) as folder:
            source, draft = Path(folder) / "Simulated cards.parquet", Path(folder) / path.name
            cards = demo_cards(portion(progress, 0, 0.1))
            simulation = with_scenarios_across_cards(portfolio_of(cards), _ACROSS_CARDS)
            with source.open("wb") as file:
                # The scenario would give the answer away while the labels are hidden.
                as_table(simulation).drop("scenario").write_parquet(file, compression="lz4")
            import_files(draft, [source], progress=portion(progress, 0.1, 0.3))
            with Workspace.open(draft) as workspace:
                write_state(workspace, _MARK, len(simulation.holders))
                add_listings(workspace, _listings(cards))
            train_workspace(draft, TRAINING, portion(progress, 0.3, 1))
            with Workspace.open(draft) as workspace:
                update_cases(workspace)
            move_into_place(draft, path)
    except OSError as error:
        raise FileError(
            f"The demo cannot be written to {path.parent}: {error.strerror or error}. Check the folder and "
            "its free space, or set FRAUDLAB_HOME to another."
        ) from error


def _forged(card: Card) -> Card:
    """A number that a fraudster made up: it fails the Luhn test, and has no honest payments."""
    fraud = card.transactions.fraud == 1
    digits = card.holder.digits
    holder = card.holder._replace(digits=f"{digits[:11]}{(int(digits[11]) + 1) % 10}{digits[12:]}")
    return replace(card, holder=holder, transactions=card.transactions[fraud], scenario=card.scenario[fraud])


def _listings(cards: list[Card]) -> list[Listing]:
    """Only quiet cards are stopped, since every later payment of theirs is declined."""

    def last_fraud(card: Card) -> int:
        return int(card.transactions.time[card.transactions.fraud == 1][-1])

    stolen, defrauded = (cards[number] for number in _SELDOM_USED.card_numbers)
    return [
        Listing(
            ListKind.STOLEN,
            "card",
            stolen.holder.digits,
            last_fraud(stolen) - 60,
            "Reported after small payments",
        ),
        Listing(
            ListKind.FRAUD,
            "card",
            defrauded.holder.digits,
            last_fraud(defrauded) - 1,
            "Confirmed by the cardholder",
        ),
        Listing(
            ListKind.LOST, "card", cards[3].holder.digits, PLAN.end, "A checkout asks the security questions"
        ),
    ]
