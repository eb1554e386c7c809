"""Ten times the rows, as more cards and as longer histories. The data is simulated."""

from dataclasses import replace

from fraudlab.simulation.plan import Plan
from fraudlab.simulation.writing import write_simulation
from tests.benchmarks.speed_data import seconds, whole_job

BASE = Plan(cards=400, years=2, activity=0.3)
TIMES = (5, 10)


def tenfold(portfolio):
    def measure(plan):
        file = portfolio.folder / "scaling.parquet"
        write_simulation(file, plan)
        return whole_job(file, portfolio.folder / "scaling.fraudlab")

    base = measure(BASE)
    for name in ("cards", "years"):
        half, large = (measure(replace(BASE, **{name: times * getattr(BASE, name)})) for times in TIMES)
        before, after = (sum(step.seconds for step in job) for job in (base, large))
        what = f"The whole job, ten times the {name}"
        yield what, seconds(after), seconds(before), f"{after / before:.1f}× the time"

        small, half, large = (job[1] for job in (base, half, large))
        yield (
            f"Training's private memory, ten times the {name}",
            _memory(large),
            f"five times: {_memory(half)}. Once: {_memory(small)}",
            f"{large.memory / half.memory:.2f}× that at five times, {large.memory / small.memory:.2f}× that at once",
        )


def _memory(training):
    return f"{training.memory:.2f} GiB ({training.with_mapped:.2f} with mapped files)"
