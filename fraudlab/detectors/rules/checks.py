"""The eight rules, the card score, and what can be set about them."""

from fraudlab.detectors.contract import HISTORY, Check, Decision
from fraudlab.domain.settings import Setting

LOCATION_MARGIN = Setting(
    "rule_location.threshold",
    "Location margin",
    1.0,
    "Fail a place that is farther than this many radii from every cluster of the card's past places.",
    low=0.5,
    high=100,
    unit="×",
    logarithmic=True,
    calibrated=(1.5, 100),
)
COST_MARGIN = Setting(
    "rule_cost.threshold",
    "Cost margin",
    1.0,
    "Fail an amount that is farther than this many radii from every cluster of the card's past amounts.",
    low=0.5,
    high=200,
    unit="×",
    logarithmic=True,
    calibrated=(1.5, 200),
)
FREQUENCY_FACTOR = Setting(
    "rule_frequency.threshold",
    "Day's uses ÷ month's",
    5.0,
    "Fail once today's uses exceed this many times the card's uses in a usual month.",
    low=0.02,
    high=10,
    unit="×",
    logarithmic=True,
    calibrated=(0.05, 1.5),
)
GAP_FACTOR = Setting(
    "rule_timespan.threshold",
    "Gap since the last use",
    3.0,
    "Fail a payment after a gap this many times the card's long gap, which 1 in 20 of its gaps exceeds.",
    low=1,
    high=100,
    unit="×",
    logarithmic=True,
    calibrated=(3, 100),
)
LOWEST_SCORE = Setting(
    "card_score.threshold", "Card score under", 0, "Flag while the card score is under this.", -100, 100, 1
)

SMALL_AMOUNTS_PASS = Setting(
    "rule_cost.small_pass", "Small amounts pass", False, "Pass any amount up to the card's median.", ours=True
)
LEAST_RATE = Setting(
    "rule_frequency.least_rate",
    "Only cards used more than",
    0.2,
    "The frequency rule passes a card that is used this often a month or less.",
    high=10,
    step=0.1,
    unit="a month",
)
LEAST_USES = Setting(
    "rule_frequency.least_uses",
    "Only from use number",
    1,
    "The frequency rule passes the uses of a day that come before this one.",
    low=1,
    high=30,
    step=1,
    ours=5,
)
LABELS_CONFIRM = Setting(
    "rule_known_fraud.labels",
    "Imported labels confirm fraud",
    True,
    "Count a card as known for fraud from a file's labels too, not only from verdicts and lists.",
    ours=False,
)
CAPPED = Setting(
    "card_score.capped",
    "Card score has a ceiling",
    False,
    "Start the card score at its ceiling and keep it from growing past that. Without one it only ever grows.",
    ours=True,
)
CEILING = Setting("card_score.ceiling", "Card score ceiling", 20, "The most that a card can earn.", 1, 100, 1)
FAIL_COST = Setting(
    "card_score.fail_cost", "Cost of a fail", 1, "What a fail takes off. A pass earns 1.", 1, 50, 1, ours=12
)

AUTHENTICATION = Check(
    "rule_authentication",
    "Authentication",
    decision=Decision.DECLINE,
    alerts=True,
    needs="a column with the result of a PIN or password check",
)
LOCATION = Check(
    "rule_location", "Location", LOCATION_MARGIN, needs="places, and cards with a history of them"
)
COST = Check("rule_cost", "Cost", COST_MARGIN, needs=HISTORY)
CREDIT = Check(
    "rule_credit",
    "Credit",
    decision=Decision.DECLINE,
    alerts=True,
    needs="a column with the available credit",
)
FREQUENCY = Check(
    "rule_frequency", "Usage frequency", FREQUENCY_FACTOR, needs="cards with four weeks of history"
)
KNOWN_FRAUD = Check("rule_known_fraud", "Known fraud", decision=Decision.DECLINE, alerts=True)
BLOCKED = Check("rule_blocked", "Stolen or blocked", decision=Decision.DECLINE, alerts=True)
TIMESPAN = Check("rule_timespan", "Timespan", GAP_FACTOR, needs=HISTORY)
CARD_SCORE = Check("card_score", "Card score", LOWEST_SCORE, below=True)

RULES = (AUTHENTICATION, LOCATION, COST, CREDIT, FREQUENCY, KNOWN_FRAUD, BLOCKED, TIMESPAN)
OPTIONS = (SMALL_AMOUNTS_PASS, LEAST_RATE, LEAST_USES, LABELS_CONFIRM, CAPPED, CEILING, FAIL_COST)
