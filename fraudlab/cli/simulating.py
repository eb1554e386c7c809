"""`fraudlab simulate`."""

from pathlib import Path
from typing import Any

import click

from fraudlab.cli.terminal import FILE, progress_bar, say
from fraudlab.domain.clock import date_words
from fraudlab.simulation.cardholders import CARDHOLDERS
from fraudlab.simulation.cards import breach_of
from fraudlab.simulation.plan import LAST_YEAR, Plan
from fraudlab.simulation.scenarios import SCENARIOS


@click.command(context_settings={"show_default": True})
@click.option("-o", "--output", type=FILE, required=True, help="A .csv or .parquet file.")
@click.option("--cards", default=Plan.cards, help="How many cards.")
@click.option("--years", default=Plan.years, help="The last two have fraud; under four, only the last.")
@click.option("--seed", default=Plan.seed, help="The same seed gives the same file.")
@click.option("--difficulty", default=Plan.difficulty, help="From 0, blatant, to 1, well hidden.")
@click.option("--start-year", type=int, help=f"By default the years end with {LAST_YEAR}.")
@click.option(
    "--cardholder",
    "cardholders",
    type=click.Choice(list(CARDHOLDERS)),
    multiple=True,
    help="Only this kind of cardholder. May be repeated.",
)
@click.option(
    "--scenario",
    "scenarios",
    type=click.Choice(list(SCENARIOS)),
    multiple=True,
    help="Only this kind of fraud. May be repeated.",
)
@click.option("--frauds-per-year", default=Plan.frauds_per_year, help="Episodes on an average card.")
@click.option("--activity", default=Plan.activity, help="Scales the number of payments.")
@click.option(
    "--oddities/--no-oddities", default=Plan.oddities, help="Honest trips, large purchases and slips."
)
@click.option("--drift", is_flag=True, help="Categories and hours change in the last year.")
def simulate(output: Path, **options: Any) -> None:
    """Write simulated, labelled transactions that `import` reads."""
    from fraudlab.simulation.writing import write_simulation

    plan = Plan(**{name: value for name, value in options.items() if value != ()})
    with progress_bar() as progress:
        written = write_simulation(output, plan, progress)
    say(
        f"Wrote {output}. Simulated transactions: {written.rows:,}, of which fraud: {written.frauds:,}. "
        f"Cards: {plan.cards:,}. Years: {plan.first_year} to {plan.test_year}, "
        f"with fraud from {plan.fraud_years.start}."
    )
    if breach := breach_of(plan):
        say(f"{breach.merchant} leaks cards from {date_words(breach.start)} to {date_words(breach.end)}.")
