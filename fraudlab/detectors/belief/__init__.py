"""The six steps of Save et al.: Luhn, address, outlierness, combination, histories and Bayes."""

import math
from collections.abc import Mapping

import numpy as np

from fraudlab.detectors.belief import histories, masses, outliers
from fraudlab.detectors.contract import (
    HISTORY,
    Check,
    Column,
    Context,
    Decision,
    Detector,
    Judges,
    Measure,
    Outcome,
    Reading,
)
from fraudlab.detectors.runs import card_index, quantile_by_card, sorted_by_card
from fraudlab.domain.settings import Needs, Setting, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.system.searching import count_below

FRAUD_OVER = Setting(
    "belief.threshold",
    "Belief: fraud over",
    0.7,
    "Flag a payment whose belief in fraud is over this.",
    step=0.001,
    unit="%",
    calibrated=(0.7, 0.999),
)
GENUINE_UNDER = Setting(
    "belief.genuine_under",
    "Belief: genuine under",
    0.3,
    "A payment with less belief in fraud is genuine. Between the two limits it is suspect, and Bayes revises it.",
    unit="%",
)
REACH = Setting(
    "belief.eps",
    "Neighbouring amounts lie within",
    0.5,
    "DBSCAN's ε, as a multiple of the card's median amount.",
    low=0.05,
    high=5,
    unit="×",
    logarithmic=True,
    needs=Needs.RETRAIN,
)

LUHN = Check("luhn", "Luhn test", decision=Decision.DECLINE, alerts=True, needs="full card numbers")
BELIEF = Check("belief", "Belief", FRAUD_OVER, needs=f"billing and delivery addresses, or {HISTORY}")


def _belief(values: Mapping[str, Array], bounds: Array, settings: Settings) -> Arrays:
    """Bayes revises the suspect payments only."""
    initial, revised = values["belief_initial"], values["belief_revised"]
    suspect = (initial >= settings[GENUINE_UNDER.key]) & ~BELIEF.flags(initial, settings)
    at, belief = np.flatnonzero(suspect), np.array(initial)
    belief[at] = np.where(np.isnan(revised[at]), belief[at], revised[at])
    return {"belief": belief}


class Belief(Detector):
    """Combines what the addresses and the amount say into one belief in fraud, after Save et al.

    >>> from tests.pipeline import history_then, outcomes, run
    >>> outcomes(run(history_then([18, 20, 22] * 10, [21, 900])), "belief")
    ['passed', 'failed']
    """

    name = "belief"
    title = "Belief"
    about = (
        "The card number must pass the Luhn test. The address match and the amount's outlierness then each give a "
        "belief in fraud, and the two are combined. A suspect payment is revised by Bayes' theorem, from how it "
        "compares with the card's genuine history and with all known fraud (Save et al.). Ours: the masses, and "
        "Dempster's rule as the way of combining them."
    )
    evidence = (
        "luhn",
        "belief_outlierness",
        "belief_initial",
        "belief_if_fraud",
        "belief_if_genuine",
        "belief_revised",
    )
    judges = Judges.ATTEMPTS
    measures = (Measure(("belief",), (GENUINE_UNDER, FRAUD_OVER), _belief),)
    checks = (LUHN, BELIEF)
    options = (GENUINE_UNDER, REACH)
    columns = (Column("belief", "Belief", ".0%", "The belief that this payment is fraud"),)
    least_payments, forms_later = outliers.LEAST_PAYMENTS, True

    def fit_cards(self, payments: Transactions, bounds: Array, until: int, settings: Settings) -> Arrays:
        amounts = sorted_by_card(payments.amount, bounds)
        eps = np.fmax(settings[REACH.key] * quantile_by_card(amounts, bounds, 0.5), 0.01)
        cells = card_index(bounds)[:, None] * histories.BANDS + histories.bands(payments)
        counts = np.bincount(cells.ravel(), minlength=len(eps) * histories.BANDS)
        return {
            "belief_eps": eps,
            "belief_ranges": outliers.dense_ranges(amounts, bounds, eps),
            "belief_history": counts.reshape(len(eps), -1),
        }

    def share(self, rows: Transactions) -> Arrays:
        known_at, fraud = histories.fraud_histories(rows)
        return {"belief_known_at": known_at, "belief_fraud_histories": fraud}

    def score(self, rows: Transactions, context: Context) -> Arrays:
        new = context.new_rows(rows)
        card, bands, rows = new.of(context.profile_of(rows)), histories.bands(new.rows, new.gaps), new.rows
        profiles, shared = context.profiles, context.shared
        outlierness = outliers.outlierness(
            rows.amount, card, profiles["belief_ranges"], profiles["belief_eps"]
        )
        initial = masses.combine(
            masses.from_address(rows.address_match), masses.from_outlierness(outlierness)
        )
        belief = np.where(np.isnan(outlierness) & (rows.address_match < 0), np.nan, initial.fraud)

        known = count_below(shared["belief_known_at"], rows.time)
        if_fraud = histories.likelihood(shared["belief_fraud_histories"], known, bands)
        if_genuine = histories.likelihood(profiles["belief_history"], card, bands)
        posterior = masses.bayes(belief, if_fraud, if_genuine)
        revised = masses.combine(initial, masses.Masses(posterior, 1 - posterior)).fraud

        luhn = np.where(rows.luhn < 0, np.nan, 1 - rows.luhn)
        return dict(
            zip(self.evidence, (luhn, outlierness, belief, if_fraud, if_genuine, revised), strict=True)
        )

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        if check is LUHN:
            if outcome is Outcome.ABSTAINED:
                return "No full card number was given"
            return f"The card number {outcome.value} the Luhn test"
        if outcome is Outcome.ABSTAINED:
            return f"No addresses, and no dense amounts among {outliers.LEAST_PAYMENTS} or more earlier ones"
        steps = []
        if (match := reading.rows.address_match[reading.position]) >= 0:
            steps.append("the addresses match" if match else "the addresses differ")
        if not math.isnan(outlierness := reading["belief_outlierness"]):
            steps.append(
                f"the amount is {outlierness:.0%} outlying" if outlierness else "the amount is usual"
            )
        if reading["belief"] != reading["belief_initial"]:
            steps.append(f"the histories moved it from {reading['belief_initial']:.0%}")
        limit = reading.settings[FRAUD_OVER.key]
        return f"Belief in fraud {reading['belief']:.1%} (limit {limit:.1%}): {', '.join(steps)}"
