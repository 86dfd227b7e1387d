"""The speller's evidence part: what the flashes of a character say of each symbol."""

from typing import Any

import numpy as np

from ..core import Array, log_mean, log_ratios, symbol_evidence, with_lapses
from ._level import Level, RecentScores, contrasts

#: The chance that flashes beside the wanted key distract, and the share of them that
#: then draws a response.
_DISTRACTED = 0.5
_DISTRACTING = 0.2


class CharacterEvidence:
    """Weighs the flashes of the current character. It knows no text."""

    def __init__(self, n_symbols: int, target_rate: float, lapse: float) -> None:
        self.target_rate = target_rate
        self.lapse = lapse
        #: Whether the scores are of a model that is known to beat chance.
        self.reliable = True
        self.recent = RecentScores()
        self.level = Level()
        #: The ratios of this character's flashes that kept away from the leader.
        self._others = np.zeros(0)
        #: The log likelihood ratio of each symbol, against attending nothing.
        self.ratios = np.zeros(n_symbols)
        #: The same, from this character's flashes alone, at whatever level they lie.
        self.contrasts = np.zeros(n_symbols)
        #: What is added to it if the flashes of neighbours may distract.
        self.distraction = np.zeros(n_symbols)
        #: The evidence of the flashes whose scores an earlier release did not keep.
        self.carried = np.zeros(n_symbols)

    def weigh(
        self, probabilities: Any, lit: Array, neighbours: Array, log_prior: Array
    ) -> None:
        """Take all flashes so far. ``lit`` is flashes by symbols.

        The level is that of the flashes which kept away from the leading symbol, so no
        symbol wins on scores that the others get too. ``neighbours`` is keys by keys.
        """
        raw = log_ratios(probabilities, self.target_rate)
        leader = int((log_prior + self._of(raw, lit)).argmax())
        self._others = raw[_away_from(leader, lit, neighbours)]
        self.level = self.recent.level(self._others)
        self.ratios = self.carried + self._of(raw, lit)
        self.contrasts = self.carried + contrasts(raw, lit, self.level)
        # The leader's flashes may have drawn the eye from a key beside it.
        own = lit[:, leader]
        drawn = np.log1p(_DISTRACTING * np.expm1(self._honest(raw[own])))
        if_distracted = symbol_evidence(drawn, ~lit[own] & neighbours[leader])
        self.distraction = np.logaddexp(
            np.log1p(-_DISTRACTED), np.log(_DISTRACTED) + if_distracted
        ).clip(min=0)

    def is_unusual(self, was_unusual: bool) -> bool:
        """Tell whether to warn of the scores that were last weighed.

        A fit to a few characters may give those very characters odd scores. That is
        corrected like any level, but says nothing of the electrodes.
        """
        if not (self.reliable and self.level.is_unlike_training(was_unusual)):
            return False
        return was_unusual or self.recent.are_new_ones_unlike_training(self._others)

    def remember(
        self, probabilities: Any, lit: Array, neighbours: Array, attended: int | None
    ) -> None:
        """Keep the scores of a character's flashes that drew no response."""
        raw = log_ratios(probabilities, self.target_rate)
        if attended is not None:
            raw = raw[_away_from(attended, lit, neighbours)]
        self.recent.add(raw)
        self.level = self.recent.level()

    def forget_level(self) -> None:
        """Take the scores as they are again, since another classifier gives them."""
        self.recent.clear()
        self.level = Level()

    def clear(self) -> None:
        """Start another character."""
        self.ratios = self.contrasts = np.zeros(len(self.ratios))
        self.distraction = self.carried = np.zeros(len(self.ratios))

    def of(self, probabilities: Any, lit: Array) -> Array:
        """Return the evidence of any flashes for each symbol, at the present level."""
        return self._of(log_ratios(probabilities, self.target_rate), lit)

    def believed(self, ratios: Array) -> Array:
        """Return as much of some evidence as deserves belief."""
        if self.reliable:
            return ratios
        # At even odds, an unproven model says nothing.
        return np.logaddexp(ratios - log_mean(ratios), 0) - np.log(2)

    def _of(self, raw: Array, lit: Array) -> Array:
        share = self.level.share_believed(lit.sum(axis=0))
        return share * symbol_evidence(self._honest(raw), lit)

    def _honest(self, raw: Array) -> Array:
        return with_lapses(self.level.corrected(raw), self.lapse)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "recent" not in state:  # an earlier release kept only the sums
            CharacterEvidence.__init__(self, len(state["ratios"]), 0.5, 0.0)
            self.carried = self.contrasts = state["ratios"]
        vars(self).update(state)


def _away_from(key: int, lit: Array, neighbours: Array) -> Array:
    """Tell the flashes that lit neither a key nor one beside it."""
    return ~(lit[:, key] | lit[:, neighbours[key]].any(axis=1))
