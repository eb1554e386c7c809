import pytest

from fraudlab.domain.clock import to_time
from fraudlab.engine.decisions import decide
from fraudlab.engine.presets import preset
from fraudlab.engine.scoring import score
from fraudlab.engine.training import TrainingOptions, train
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate


@pytest.fixture(scope="session")
def decisions():
    """Eight simulated cards under the balanced preset, trained through 2022 and scored through 2024."""
    rows = simulate(Plan(cards=8, years=4, activity=0.4, frauds_per_year=4)).transactions
    model = train(rows, TrainingOptions(to_time("2022-12-31")))
    return decide(score(rows, model, preset("balanced", model)))
