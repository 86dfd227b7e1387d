"""The speller's stopping part: go on, decide, or find that nobody attends."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from ..core import Array, log_mean

#: The log odds of attention that let a character end early.
_ATTENDING = np.log(300)
#: The log odds of attention that type a symbol when the flashes run out.
ATTENDED = np.log(10)
#: With a language, how far the EEG alone must favour a symbol over the average one.
_OWN_EVIDENCE = np.log(1.5)


class Verdict(Enum):
    """What to do after a flash."""

    GO_ON = "go on"
    DECIDE = "decide"
    NOBODY_ATTENDS = "nobody attends"


@dataclass(frozen=True)
class Odds:
    """All that is known of the current character, with an entry for each symbol."""

    log_prior: Array
    evidence: Array
    #: As much of the evidence as deserves belief.
    believed: Array
    reliable: bool

    @cached_property
    def posterior(self) -> Array:
        """The probability of each symbol, given that one is attended."""
        log_odds = self.log_prior + self.believed
        odds = np.exp(log_odds - log_odds.max())
        return odds / odds.sum()

    @property
    def attention(self) -> float:
        """The log likelihood ratio of some symbol against none."""
        some = np.logaddexp.reduce(self.log_prior + self.evidence)
        return float(some - np.logaddexp.reduce(self.log_prior))


@dataclass(frozen=True)
class StoppingRule:
    """When a character ends. It knows no layout and no language."""

    confidence: float | None
    max_flashes: int
    #: Whether nobody may be attending.
    idle: bool
    #: Whether a strong prior alone must not decide.
    needs_own_evidence: bool

    def after_flash(self, odds: Odds, n_flashes: int) -> Verdict:
        """Judge a character that can have more flashes."""
        if n_flashes >= self.max_flashes or self._is_sure(odds):
            return self.at_end(odds)
        return Verdict.GO_ON

    def at_end(self, odds: Odds) -> Verdict:
        """Judge a character that gets no more flashes."""
        if not self.idle or (odds.reliable and odds.attention >= ATTENDED):
            return Verdict.DECIDE
        return Verdict.NOBODY_ATTENDS

    def _is_sure(self, odds: Odds) -> bool:
        if not self.confidence or not odds.reliable:
            return False
        if odds.posterior.max() < self.confidence:
            return False
        if self.idle:
            return odds.attention >= _ATTENDING
        if not self.needs_own_evidence:
            return True
        lead = odds.evidence[odds.posterior.argmax()] - log_mean(odds.evidence)
        return bool(lead > _OWN_EVIDENCE)
