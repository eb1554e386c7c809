"""What to simulate."""

from dataclasses import dataclass

import numpy as np

from fraudlab.domain.clock import DAY, new_year
from fraudlab.domain.errors import SettingError
from fraudlab.simulation.across_cards import ACROSS_CARDS
from fraudlab.simulation.cardholders import CARDHOLDERS
from fraudlab.simulation.scenarios import SCENARIOS

LAST_YEAR = 2024
"""Where a plan ends unless it gives a start year. It is fixed so that a seed always gives the same file."""

LIMITS = {
    "cards": (1, 1_000_000),
    "years": (1, 50),
    "seed": (0, 2**63 - 1),
    "difficulty": (0, 1),
    "frauds_per_year": (0, 26),
    "activity": (0.001, 5),
    "first_card": (0, 1_000_000),
    "merchants": (1, 10_000),
    "days": (2, 365),
}
VIEWS = ("issuer", "merchant")
EVERY_SCENARIO = (*SCENARIOS, *ACROSS_CARDS)
MERCHANT_VIEW_CARDS = 10_000
"""A fitting number of cards for the merchant's view, where each has little more than one payment."""


@dataclass(frozen=True)
class Plan:
    """Clean years, then a tuning year and a test year with fraud. Under four years, only the last has any."""

    cards: int = 40
    years: int = 5
    seed: int = 0
    difficulty: float = 0.4
    """From 0, blatant, to 1, well hidden."""
    start_year: int | None = None
    cardholders: tuple[str, ...] = tuple(CARDHOLDERS)
    """Dealt to the cards in turn."""
    scenarios: tuple[str, ...] = tuple(SCENARIOS)
    """Those on one card, and any from `ACROSS_CARDS`."""
    frauds_per_year: float = 0.5
    """Episodes on an average card in a year with fraud, apart from the compromised merchant's."""
    activity: float = 1.0
    """Scales the number of payments. At 1 it is the trend paper's. A periodic week has at least 7."""
    oddities: bool = True
    """Whether honest cardholders travel, make large one-off purchases, send gifts and mistype."""
    drift: bool = False
    """Whether categories and hours change in the test year."""
    first_card: int = 0
    """The number of the first card, so that plans can be joined into one portfolio."""
    links: bool = False
    """Whether the issuer's view has customers, devices, entry modes and response codes. The merchant's always has."""
    view: str = "issuer"
    """The issuer sees years of each card. The merchant sees `days` of payments, on cards that mostly appear once."""
    merchants: int = 1
    """In the merchant's view. With more than one it is their acquirer's."""
    days: int = 90
    stages: bool = False
    """Whether a file has a row for each stage and each dispute, in place of the labels."""

    def __post_init__(self) -> None:
        for name, (least, most) in LIMITS.items():
            if not least <= (value := getattr(self, name)) <= most:
                words = name.replace("_", " ").capitalize()
                raise SettingError(f"{words} cannot be {value}. Choose a value from {least:,} to {most:,}.")
        if self.first_year < 1971 or self.test_year > 2099:
            raise SettingError("Simulated years lie from 1971 to 2099. Choose another start or fewer years.")
        if not self.cardholders:
            raise SettingError(f"Choose at least one cardholder: {', '.join(CARDHOLDERS)}.")
        for kind, chosen, known in (
            ("cardholder", self.cardholders, tuple(CARDHOLDERS)),
            ("scenario", self.scenarios, EVERY_SCENARIO),
            ("view", (self.view,), VIEWS),
        ):
            for key in chosen:
                if key not in known:
                    raise SettingError(f'There is no {kind} "{key}". Choose from {", ".join(known)}.')

    @property
    def first_year(self) -> int:
        return LAST_YEAR + 1 - self.years if self.start_year is None else self.start_year

    @property
    def test_year(self) -> int:
        return self.first_year + self.years - 1

    @property
    def fraud_years(self) -> range:
        return range(self.test_year - (self.years >= 4), self.test_year + 1)

    @property
    def clean_years(self) -> range:
        return range(self.first_year, self.fraud_years.start)

    @property
    def start(self) -> int:
        return self.end + 1 - self.days * DAY if self.view == "merchant" else new_year(self.first_year) * DAY

    @property
    def end(self) -> int:
        """The last second of the test year."""
        return new_year(self.test_year + 1) * DAY - 1

    @property
    def card_numbers(self) -> range:
        return range(self.first_card, self.first_card + self.cards)

    def cardholder(self, number: int) -> str:
        return self.cardholders[number % len(self.cardholders)]

    def random(self, purpose: str, number: int = 0) -> np.random.Generator:
        """A stream of its own for each card and purpose, so that one option disturbs nothing else."""
        return np.random.default_rng([self.seed, number, *purpose.encode()])
