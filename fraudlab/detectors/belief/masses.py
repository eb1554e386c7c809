"""Belief as masses on fraud, on genuine and on not knowing, and the ways of combining them."""

from typing import NamedTuple

import numpy as np

from fraudlab.domain.transactions import Array

ADDRESS_MASS = 0.6


class Masses(NamedTuple):
    fraud: Array
    genuine: Array

    @property
    def unknown(self) -> Array:
        return 1 - self.fraud - self.genuine


def from_address(match: Array) -> Masses:
    return Masses(ADDRESS_MASS * (match == 0), ADDRESS_MASS * (match == 1))


def from_outlierness(outlierness: Array) -> Masses:
    return Masses(np.nan_to_num(outlierness), np.zeros_like(outlierness))


def combine(one: Masses, other: Masses) -> Masses:
    """Dempster's rule: multiply, drop what conflicts, and scale the rest back to 1."""
    agreement = np.maximum(1 - one.fraud * other.genuine - one.genuine * other.fraud, 1e-12)
    fraud = one.fraud * (other.fraud + other.unknown) + one.unknown * other.fraud
    genuine = one.genuine * (other.genuine + other.unknown) + one.unknown * other.genuine
    return Masses(fraud / agreement, genuine / agreement)


def bayes(belief: Array, if_fraud: Array, if_genuine: Array) -> Array:
    """The belief in fraud after seeing something with these two likelihoods."""
    return belief * if_fraud / (belief * if_fraud + (1 - belief) * if_genuine)
