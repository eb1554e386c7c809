"""Ten times the rows, as more cards and as longer histories. The data is simulated."""

from dataclasses import replace

from fraudlab.simulation.plan import Plan
from fraudlab.simulation.writing import write_simulation
from tests.benchmarks.speed_data import seconds, whole_job

BASE = Plan(cards=400, years=2, activity=0.3)


def tenfold(portfolio):
    def measure(plan):
        file = portfolio.folder / "scaling.parquet"
        write_simulation(file, plan)
        steps = whole_job(file, portfolio.folder / "scaling.fraudlab", "--jobs", 2)
        return sum(step.seconds for step in steps), steps[1]

    def words(time, training):
        return f"{seconds(time)}; training {training.memory:.2f} GiB, {training.child_memory:.2f} a worker"

    base = measure(BASE)
    for name, plan in (
        ("cards", replace(BASE, cards=10 * BASE.cards)),
        ("years", replace(BASE, years=10 * BASE.years)),
    ):
        large = measure(plan)
        yield (
            f"The whole job, ten times the {name}",
            words(*large),
            words(*base),
            f"{large[0] / base[0]:.1f}× the time",
            "12×",
        )
