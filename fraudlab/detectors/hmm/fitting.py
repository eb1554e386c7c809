"""hmmlearn's model, without the general steps that cost more than the sums on one card's short sequence.

Importing this loads hmmlearn, so it is imported only to fit.
"""

import logging
from typing import Any

import numpy as np
from hmmlearn.hmm import CategoricalHMM

from fraudlab.domain.transactions import Array

# Its remarks on short sequences and on the priors' pull are not for users.
logging.getLogger("hmmlearn").setLevel(logging.ERROR)


class SequenceHMM(CategoricalHMM):
    """Fits one sequence by scaling, from a first guess that is known to be valid, to the same bits."""

    def _check(self) -> None:
        pass

    def _do_estep(self, sequence: Array, lengths: Array) -> tuple[dict[str, Any], float]:
        stats = self._initialize_sufficient_statistics()
        chances, log_probability, posteriors, forward, backward = self._fit_scaling(sequence)
        self._accumulate_sufficient_statistics_scaling(
            stats, sequence, chances, posteriors, forward, backward
        )
        for emitted, posterior in zip(stats["obs"], posteriors.T, strict=True):
            emitted += np.bincount(sequence[:, 0], posterior, self.n_features)
        return stats, log_probability
