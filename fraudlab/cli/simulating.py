"""`fraudlab simulate`."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from fraudlab.cli.terminal import FILE, progress_bar, say
from fraudlab.domain.clock import date_words, days_words
from fraudlab.simulation.across_cards import ACROSS_CARDS
from fraudlab.simulation.cardholders import CARDHOLDERS
from fraudlab.simulation.cards import breach_of
from fraudlab.simulation.plan import EVERY_SCENARIO, LAST_YEAR, MERCHANT_VIEW_CARDS, VIEWS, Plan
from fraudlab.simulation.scenarios import SCENARIOS

_ONLY_IN_VIEW = {
    "issuer": ("years", "start_year", "cardholders", "frauds_per_year", "activity", "oddities", "drift"),
    "merchant": ("merchants", "days"),
}


@click.command(context_settings={"show_default": True})
@click.option("-o", "--output", type=FILE, required=True, help="A .csv or .parquet file.")
@click.option(
    "--cards", default=Plan.cards, help=f"How many cards; {MERCHANT_VIEW_CARDS:,} in the merchant's view."
)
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
    type=click.Choice(EVERY_SCENARIO),
    multiple=True,
    help="Only this kind of fraud. May be repeated.",
)
@click.option("--frauds-per-year", default=Plan.frauds_per_year, help="Episodes on an average card.")
@click.option("--activity", default=Plan.activity, help="Scales the number of payments.")
@click.option(
    "--oddities/--no-oddities", default=Plan.oddities, help="Honest trips, large purchases and slips."
)
@click.option("--drift", is_flag=True, help="Categories and hours change in the last year.")
@click.option("--links", is_flag=True, help="Add customers, devices, entry modes and response codes.")
@click.option(
    "--stages", is_flag=True, help="Write a row for each stage and each late dispute, and no labels."
)
@click.option("--attacks", is_flag=True, help="Add every attack across cards, and the honest look-alikes.")
@click.option(
    "--view",
    type=click.Choice(VIEWS),
    default=Plan.view,
    help="The issuer sees years of each card. The merchant sees most cards once.",
)
@click.option("--merchants", default=Plan.merchants, help="How many merchants the merchant's view has.")
@click.option("--days", default=Plan.days, help="How long the merchant's view is.")
def simulate(output: Path, attacks: bool, **options: Any) -> None:
    """Write simulated, labelled transactions that `import` reads.

    More cards leave the first ones unchanged. Each attack across cards happens once in every year with fraud, among
    the first 100 cards. In the merchant's view, a label is reported after a median of 18 days.

    \b
    --stages assumes these rates, and lognormal delays with these medians:
      Settled        99.5% of approved payments, after 2 days
      Fraud notice   70% of settled frauds, after 12 days
      Chargeback     85% of settled frauds and 0.2% of honest ones,
                     35 days after settling
      Won            10% of fraud chargebacks and 40% of the others,
                     45 days after the chargeback
    """
    from fraudlab.simulation.writing import write_simulation

    plan = _plan(attacks, options)
    with progress_bar() as progress:
        written = write_simulation(output, plan, progress)
    span = f"Years: {plan.first_year} to {plan.test_year}, with fraud from {plan.fraud_years.start}"
    if plan.view == "merchant":
        span = f"Days: {days_words(plan.start, plan.end)}"
    say(
        f"Wrote {output}. Simulated transactions: {written.rows:,}, of which fraud: {written.frauds:,}. "
        f"Cards: {plan.cards:,}. {span}."
    )
    if breach := breach_of(plan):
        say(f"{breach.merchant} leaks cards from {date_words(breach.start)} to {date_words(breach.end)}.")


def _plan(attacks: bool, options: dict[str, Any]) -> Plan:
    context = click.get_current_context()
    given = {name for name in options if context.get_parameter_source(name) is not ParameterSource.DEFAULT}
    flags = {each.name: each.opts[0] for each in context.command.params}
    for view, names in _ONLY_IN_VIEW.items():
        if view != options["view"] and (misplaced := given.intersection(names)):
            raise click.UsageError(f"{flags[min(misplaced)]} applies only with --view {view}.")
    if options["view"] == "merchant":
        if on_one_card := SCENARIOS.keys() & options["scenarios"]:
            raise click.UsageError(f"--scenario {min(on_one_card)} applies only with --view issuer.")
        if "cards" not in given:
            options["cards"] = MERCHANT_VIEW_CARDS
    if attacks:
        options["scenarios"] = (*(options["scenarios"] or SCENARIOS), *ACROSS_CARDS)
    return Plan(**{name: value for name, value in options.items() if value != ()})
