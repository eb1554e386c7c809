"""The whole job, against the script that a data scientist would write for it."""

import filecmp
import shutil
import statistics

import polars as pl

from fraudlab.simulation.plan import Plan
from fraudlab.simulation.writing import write_simulation
from fraudlab.system.paths import cache_folder
from tests.benchmarks.speed_data import run, seconds, whole_job

SMALL = Plan(view="merchant", cards=2500, merchants=20, days=30)
ONE_PAYMENT_CARDS = 200_000


def _total(steps):
    return sum(step.seconds for step in steps)


def _in_parts(steps):
    return f"{' + '.join(f'{step.seconds:.1f}' for step in steps)} = {seconds(_total(steps))}"


def _middle(jobs):
    return sorted(jobs, key=_total)[len(jobs) // 2]


def against_the_script(portfolio):
    """The two take turns, so that both meet the same state of the machine."""
    turns = [(portfolio.run_script(), portfolio.whole_job()) for _ in range(portfolio.turns)]
    script, steps = statistics.median(each.seconds for each, _ in turns), _middle([job for _, job in turns])
    private, mapped = max(step.memory for step in steps), max(step.with_mapped for step in steps)
    yield (
        "Import, train and score",
        f"{_in_parts(steps)}, {private:.2f} GiB ({mapped:.2f} with mapped files)",
        f"the script, {seconds(script)}, {turns[0][0].memory:.2f} GiB",
        f"{_total(steps) / script:.2f}× the time",
    )


def one_more_day(portfolio):
    """The file's last day is held back, and then imported and scored. A fresh run must give the same table."""
    folder, rows = portfolio.folder, pl.scan_csv(portfolio.csv, infer_schema=False)
    day = pl.col(portfolio.columns["TX_DATETIME"]).str.head(10)
    last, workspace = rows.select(day.max()).collect(engine="streaming").item(), folder / "days.fraudlab"
    rows.filter(day < last).sink_csv(folder / "earlier.csv")
    rows.filter(day == last).sink_csv(folder / "day.csv")
    shutil.rmtree(cache_folder() / "arrays", ignore_errors=True)
    whole = _total(whole_job(folder / "earlier.csv", workspace, "--until", portfolio.until))
    steps = (
        run("import", workspace, folder / "day.csv"),
        run("score", workspace, "--from", last, "-o", folder / "day.scores.csv"),
    )
    cache = sum(each.stat().st_size for each in (cache_folder() / "arrays").rglob("*") if each.is_file())
    run("score", workspace, "-o", folder / "kept.csv")
    shutil.rmtree(cache_folder() / "arrays")
    run("score", workspace, "-o", folder / "fresh.csv")
    same = filecmp.cmp(folder / "kept.csv", folder / "fresh.csv", shallow=False)
    yield (
        f"Import one more day of {pl.read_csv(folder / 'day.csv').height:,} rows, and score it",
        f"{_in_parts(steps)}; {'the same scores as' if same else 'OTHER SCORES THAN'} a fresh run",
        f"the whole job, {seconds(whole)}",
        f"{_total(steps) / whole:.2f} of the time",
    )
    size = workspace.stat().st_size
    yield (
        "The cache after that day",
        f"{cache / 1e6:,.0f} MB",
        f"the workspace, {size / 1e6:,.0f} MB",
        f"{cache / size:.1f}× the size",
    )


def small_file(portfolio):
    if (file := portfolio.small) is None:
        write_simulation(file := portfolio.folder / "small.csv", SMALL)
    steps = _middle([whole_job(file, portfolio.folder / "small.fraudlab") for _ in range(portfolio.turns)])
    yield f"Import, train and score {file.name}", _in_parts(steps), "", ""


def one_payment_cards(portfolio):
    """As many rows on a hundredth of the cards show what the rows alone cost."""
    file, times = portfolio.folder / "cards.csv", []
    rows = pl.read_csv(portfolio.csv, infer_schema=False, n_rows=ONE_PAYMENT_CARDS)
    for cards in (ONE_PAYMENT_CARDS, ONE_PAYMENT_CARDS // 100):
        card = pl.format("c{}", pl.int_range(pl.len()) % cards).alias(portfolio.columns["CUSTOMER_ID"])
        rows.with_columns(card).write_csv(file)
        times.append(whole_job(file, portfolio.folder / "cards.fraudlab")[1].seconds)
    yield (
        f"Train {ONE_PAYMENT_CARDS:,} cards with one payment each",
        seconds(times[0]),
        f"the same rows on {ONE_PAYMENT_CARDS // 100:,} cards, {seconds(times[1])}",
        f"{times[0] / times[1]:.2f}× the time",
    )
