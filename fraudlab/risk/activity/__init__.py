"""What each of a payment's parties has been doing lately, on any card. It needs no labels."""

from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial

from fraudlab.detectors.contract import Aspect, Context, Detector, Feature, Judges, Use
from fraudlab.domain.parties import BIN, CARD, MERCHANT, PartyKind, party_keys, party_kinds, party_noun
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.activity import wording
from fraudlab.risk.activity.attacks import ATTACK, ATTACK_EVIDENCE, Attacks
from fraudlab.risk.activity.bursts import MEASURES, SALE, bursts, evidence_name, sale_points
from fraudlab.risk.activity.windows import REACH, Portfolio, Windows
from fraudlab.risk.card_past import AGE, AMOUNT, NEWNESS, UNBACKED

_KINDS_AT_ONCE, _WORTH_THREADS = 2, 20_000
"""Kinds of party are measured on so many threads, from so many new rows on. Each needs some 200 bytes a row."""


class Activity(Detector):
    """Notices bursts at a card, merchant, BIN or link. Here forty new cards try one shop in twenty minutes.

    >>> import numpy as np
    >>> from tests.pipeline import Transactions, history_then, run
    >>> quiet = history_then([20] * 60, [20], merchant="Shop")
    >>> times, cards = quiet.time[-1] + 30 * np.arange(1, 41), [f"guess {n}" for n in range(40)]
    >>> burst = Transactions.build(quiet.names, time=times, card=cards, amount=1, merchant="Shop")
    >>> in_attack = run(quiet.merged_with(burst)).values["attack_party"] > 0
    >>> bool(in_attack[:61].any()), bool(in_attack[-1])
    (False, True)
    """

    name = "activity"
    title = "Activity"
    about = (
        "Counts the recent payments, money, cards and declines of the payment's card, merchant, BIN and links, and "
        "compares each with that party's own past and with its peers. It also notices attacks across cards: card "
        "testing, many cards on one device, and refunds with no purchase. The method is Fraud Lab's own and needs "
        "no labels."
    )
    judges = Judges.EVERYTHING
    reads = ("card_past",)
    in_arrival_order = True

    def reach(self, settings: Settings) -> int:
        return REACH

    def evidence_for(self, rows: Transactions) -> tuple[str, ...]:
        by_party = (evidence_name(measure, key) for key in party_keys(rows) for measure in MEASURES)
        return (*by_party, SALE, *ATTACK_EVIDENCE)

    def is_precise(self, name: str) -> bool:
        return name.startswith(evidence_name("steps", ""))

    def features_for(self, rows: Transactions) -> tuple[Feature, ...]:
        return _features(tuple(party_keys(rows)))

    def score(self, rows: Transactions, context: Context) -> Arrays:
        portfolio = Portfolio(rows, context)
        age, unbacked = (context.evidence[name] for name in (AGE, UNBACKED))
        attacks, found = Attacks(portfolio, age, unbacked), dict[str, Array]()
        with ThreadPoolExecutor(_KINDS_AT_ONCE) as pool:
            each = pool.map if len(portfolio.past_days) > _WORTH_THREADS else map
            measured = each(partial(_measured, portfolio, age), party_kinds(rows))
            for place, (windows, measures) in enumerate(measured):
                found |= measures
                attacks.look_at(windows, place)
        return found | attacks.evidence()


def _measured(portfolio: Portfolio, card_age: Array, kind: PartyKind) -> tuple[Windows, Arrays]:
    windows = Windows(portfolio, kind)
    found = {evidence_name(name, kind.key): values for name, values in bursts(windows).items()}
    if kind.key == MERCHANT:
        found[SALE] = sale_points(windows, card_age)
    return windows, found


@lru_cache(16)
def _features(keys: tuple[str, ...]) -> tuple[Feature, ...]:
    features = [
        Feature(SALE, Aspect("Sale", wording.sale, MERCHANT), Use.POINTS),
        Feature(ATTACK, Aspect("Attack", wording.attack, busy=True), Use.ALARM),
    ]
    for key in keys:
        noun = party_noun(key)
        title = "Pace" if key == CARD else f"{noun[0].upper()}{noun[1:]} activity"
        aspect = Aspect(title, partial(wording.burst, key), key, busy=True, kind="activity")
        of_party = partial(Feature, aspect=aspect, column=key)
        # The cards of a BIN have only their issuer in common, so it takes labels to say what its activity means.
        use = Use.LEARNED if key == BIN else Use.POINTS
        features += [
            of_party(evidence_name("points", key), use=use, weighed_by=NEWNESS, ordinary=0),
            Feature(evidence_name("amount", key), AMOUNT, use, weighed_by=NEWNESS, ordinary=0, column=key),
            *(of_party(evidence_name(name, key), blank=1) for name in ("hour", "day", "cards")),
            *(of_party(evidence_name(name, key)) for name in ("spent", "declines")),
            Feature(evidence_name("usual", key), None, rising=False, column=key),
        ]
    return tuple(features)
