"""The speller's evidence part: what the flashes of a character say of each symbol."""

from typing import Any

import numpy as np

from ..core import Array, flash_ratios, log_mean, symbol_evidence


class CharacterEvidence:
    """Adds up the flashes of the current character. It knows no text."""

    def __init__(self, n_symbols: int, target_rate: float, lapse: float) -> None:
        self.target_rate = target_rate
        self.lapse = lapse
        #: Whether the scores are of a model that is known to beat chance.
        self.reliable = True
        #: The log likelihood ratio of each symbol, against attending nothing.
        self.ratios = np.zeros(n_symbols)

    def add(self, probability: float, lit: Array) -> None:
        """Take a flash's chance of being a target, and a mask of what it lit."""
        self.ratios = self.ratios + self._ratios_of(probability) * lit

    def clear(self) -> None:
        """Start another character."""
        self.ratios = np.zeros(len(self.ratios))

    def of(self, probabilities: Any, lit: Array) -> Array:
        """Return the evidence of any flashes for each symbol."""
        return symbol_evidence(self._ratios_of(probabilities), lit)

    def _ratios_of(self, probabilities: Any) -> Any:
        return flash_ratios(probabilities, self.target_rate, self.lapse)

    def believed(self, ratios: Array) -> Array:
        """Return as much of some evidence as deserves belief."""
        if self.reliable:
            return ratios
        # At even odds, an unproven model says nothing.
        return np.logaddexp(ratios - log_mean(ratios), 0) - np.log(2)
