"""The cities and the invented merchants that all simulated cardholders share."""

# The window imports this module, and would load numpy.random for the annotations alone.
from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array


class City(NamedTuple):
    name: str
    country: str
    latitude: float
    longitude: float


class Category(NamedTuple):
    name: str
    share: float
    """Of an average cardholder's payments."""
    price: float
    """Of a payment, against the card's average."""
    hour: float
    trades: tuple[str, ...]


HOMES = (
    City("London", "GB", 51.51, -0.13),
    City("Manchester", "GB", 53.48, -2.24),
    City("Leeds", "GB", 53.80, -1.55),
    City("Glasgow", "GB", 55.86, -4.25),
    City("Bristol", "GB", 51.45, -2.59),
    City("Cardiff", "GB", 51.48, -3.18),
    City("Newcastle", "GB", 54.98, -1.61),
    City("Norwich", "GB", 52.63, 1.30),
    City("Belfast", "GB", 54.60, -5.93),
    City("Southampton", "GB", 50.90, -1.40),
)
CITIES = (
    *HOMES,
    City("Paris", "FR", 48.86, 2.35),
    City("Amsterdam", "NL", 52.37, 4.90),
    City("Berlin", "DE", 52.52, 13.40),
    City("Barcelona", "ES", 41.39, 2.17),
    City("Lisbon", "PT", 38.72, -9.14),
    City("Rome", "IT", 41.90, 12.50),
    City("Athens", "GR", 37.98, 23.73),
    City("New York", "US", 40.71, -74.01),
    City("Toronto", "CA", 43.65, -79.38),
    City("Dubai", "AE", 25.20, 55.27),
    City("Singapore", "SG", 1.35, 103.82),
    City("Sydney", "AU", -33.87, 151.21),
)

IN_PERSON = (
    Category("Groceries", 0.26, 1.2, 16.5, ("Market", "Grocers", "Foods", "Pantry")),
    Category("Cafes", 0.15, 0.35, 10.0, ("Coffee", "Bakery", "Tea Room", "Espresso Bar")),
    Category("Restaurants", 0.12, 1.2, 19.0, ("Kitchen", "Grill", "Bistro", "Noodle Bar")),
    Category("Transport", 0.12, 0.45, 9.0, ("Cabs", "Parking", "Coaches", "Cycle Hire")),
    Category("Fuel", 0.07, 1.5, 13.0, ("Fuels", "Service Station", "Garage", "Charging")),
    Category("Health", 0.05, 0.7, 12.5, ("Pharmacy", "Opticians", "Gym", "Dental")),
    Category("Home", 0.06, 1.7, 14.0, ("Hardware", "Garden Centre", "Interiors", "Homeware")),
)
ONLINE = (
    Category("Clothing", 0.05, 1.6, 19.5, ("Outfitters", "Threads")),
    Category("Electronics", 0.03, 2.2, 19.0, ("Electronics", "Gadgets")),
    Category("Books and games", 0.05, 0.6, 20.0, ("Books", "Games")),
    Category("Gifts", 0.04, 1.0, 15.0, ("Gifts", "Flowers")),
)
CATEGORIES = IN_PERSON + ONLINE

SHOPS = 6
"""In each city and category."""
WEBSITES = 16
"""In each online category."""

WORDS = (
    *("Alder", "Amber", "Anchor", "Aspen", "Beacon", "Birch", "Bluebell", "Bramble", "Canal", "Cedar"),
    *("Clover", "Cobalt", "Copper", "Crescent", "Dune", "Elm", "Ember", "Fern", "Foxglove", "Granite"),
    *("Harbour", "Hazel", "Heron", "Indigo", "Juniper", "Kestrel", "Lantern", "Larch", "Linden", "Maple"),
    *("Meadow", "Orchard", "Otter", "Pebble", "Quarry", "Rowan", "Saffron", "Thistle", "Willow", "Wren"),
)


@dataclass(frozen=True, eq=False)
class Merchants:
    """Every merchant as columns: each city's shops by category, then the websites, which have no place."""

    names: dict[str, tuple[str, ...]]
    columns: dict[str, Array]

    def at(self, merchant: Array) -> dict[str, Array]:
        """The columns of payments made at these merchants."""
        return {"merchant": merchant} | {name: column[merchant] for name, column in self.columns.items()}


def shop(city: Array | int, category: Array, choice: Array) -> Array:
    return (city * len(IN_PERSON) + category) * SHOPS + choice


def website(category: Array, choice: Array) -> Array:
    return len(CITIES) * len(IN_PERSON) * SHOPS + (category - len(IN_PERSON)) * WEBSITES + choice


@cache
def merchants() -> Merchants:
    random = np.random.default_rng(0)
    unused = [
        iter(random.permutation([" ".join(name) for name in product(WORDS, category.trades)]).tolist())
        for category in CATEGORIES
    ]
    shops = [(city, kind) for city, kind, _ in np.ndindex(len(CITIES), len(IN_PERSON), SHOPS)]
    websites = [(UNKNOWN, len(IN_PERSON) + kind) for kind, _ in np.ndindex(len(ONLINE), WEBSITES)]
    city, category = np.array(shops + websites).T
    countries = tuple(dict.fromkeys(place.country for place in CITIES))
    # A last entry serves the websites, whose city is -1.
    centre = np.array([(place.latitude, place.longitude) for place in CITIES] + [(np.nan, np.nan)])
    country = np.array([countries.index(place.country) for place in CITIES] + [UNKNOWN])
    latitude, longitude = (centre[city] + random.normal(0, (0.02, 0.03), (len(city), 2))).round(4).T
    return Merchants(
        names={
            "merchant": tuple(next(unused[kind]) for kind in category),
            "category": tuple(kind.name for kind in CATEGORIES),
            "city": tuple(place.name for place in CITIES),
            "country": countries,
            "currency": ("GBP",),
        },
        columns={
            "category": category,
            "city": city,
            "country": country[city],
            "latitude": latitude,
            "longitude": longitude,
        },
    )


def online_merchants(count: int) -> Merchants:
    """So many websites, for the merchant's view."""
    trades = [(kind, trade) for kind, category in enumerate(ONLINE) for trade in category.trades]
    every = [
        (kind, f"{one} {other} {trade}") for one, other in permutations(WORDS, 2) for kind, trade in trades
    ]
    chosen = [every[at] for at in np.random.default_rng(0).permutation(len(every))[:count]]
    return Merchants(
        names={
            "merchant": tuple(name for _, name in chosen),
            "category": tuple(kind.name for kind in ONLINE),
            "currency": ("GBP",),
        },
        columns={"category": np.array([kind for kind, _ in chosen])},
    )


def street_address(random: np.random.Generator, city: City) -> str:
    street = random.choice(("Road", "Street", "Lane", "Close"))
    return f"{random.integers(1, 200)} {random.choice(WORDS)} {street}, {city.name}"
