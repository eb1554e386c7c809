"""Ten times the rows, as more cards and as longer histories. The data is simulated."""

from dataclasses import replace

from fraudlab.simulation.plan import Plan
from fraudlab.simulation.writing import write_simulation
from tests.benchmarks.speed_data import seconds, whole_job

BASE = Plan(cards=400, years=2, activity=0.3)
TIMES = (5, 10)
"""The samples that the risk and the thresholds learn from are nearly full at the first, and full at the second."""


def tenfold(portfolio):
    def measure(plan):
        file = portfolio.folder / "scaling.parquet"
        write_simulation(file, plan)
        return whole_job(file, portfolio.folder / "scaling.fraudlab", "--jobs", 2)

    base = measure(BASE)
    for name in ("cards", "years"):
        half, large = (measure(replace(BASE, **{name: times * getattr(BASE, name)})) for times in TIMES)
        before, after = (sum(step.seconds for step in job) for job in (base, large))
        what = f"The whole job, ten times the {name}"
        yield what, seconds(after), seconds(before), f"{after / before:.1f}× the time", "12×"

        small, half, large = (job[1] for job in (base, half, large))
        yield (
            f"Training's private memory, ten times the {name}",
            _memory(large),
            f"five times: {_memory(half)}. Once: {_memory(small)}",
            f"main process {large.main_memory / half.main_memory:.2f}× that at five times, "
            f"{large.main_memory / small.main_memory:.2f}× that at once",
            "about 1×",
        )


def _memory(training):
    return (
        f"main process {training.main_memory:.2f} GiB, a worker {training.child_memory:.2f}, "
        f"together {training.memory:.2f} ({training.with_mapped:.2f} with mapped files)"
    )
