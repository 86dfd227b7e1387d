"""A beam search for the likeliest texts, after Speier et al. (2014)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core import Array
from ._roles import KeyRoles

#: The most texts that are kept.
BEAM = 64
#: A text is dropped when its log probability is this far below the best one's.
_HOPELESS = -16
#: The chance that a stretch of no language, such as a password, starts or goes on.
_CODE_STARTS = 0.001
_CODE_GOES_ON = 0.9
#: The choice of a character that typed nothing.
NOTHING = -1


@dataclass
class OpenCharacter:
    """A character that has had its flashes, and whose symbol may still change."""

    number: int
    #: For each symbol, the log likelihood ratio and the user's own log prior.
    evidence: Array
    bias: Array
    #: Whether it types a symbol.
    typed: bool = True
    #: Whether its evidence is of a model that is not known to beat chance.
    doubted: bool = False


class Hypothesis(NamedTuple):
    """One way to read the open characters."""

    #: The log probability, less that of the best hypothesis.
    score: float = 0.0
    #: For each open character, the symbol's index and what it wrote.
    choices: tuple[int, ...] = ()
    pieces: tuple[str, ...] = ()
    #: Before each character and after the last, the chance that no language follows.
    code_chances: tuple[float, ...] = (_CODE_STARTS,)

    @property
    def text(self) -> str:
        """What the open characters wrote."""
        return "".join(self.pieces)

    def then(
        self, score: float, choice: int, piece: str, code_chance: float
    ) -> "Hypothesis":
        """Return it with one more character."""
        return Hypothesis(
            score,
            (*self.choices, choice),
            (*self.pieces, piece),
            (*self.code_chances, code_chance),
        )

    def without_oldest(self) -> "Hypothesis":
        """Return it less the character that has become final."""
        return Hypothesis(
            self.score, self.choices[1:], self.pieces[1:], self.code_chances[1:]
        )


def scores_of(beam: list[Hypothesis]) -> Array:
    """Return the scores as a column."""
    return np.array([[hypothesis.score] for hypothesis in beam])


def extend(
    beam: list[Hypothesis],
    character: OpenCharacter,
    priors: Array,
    roles: KeyRoles,
    width: int,
) -> list[Hypothesis]:
    """Add a character, and keep the best. ``priors`` is hypotheses by symbols."""
    if not character.typed:
        return [old.then(old.score, NOTHING, "", old.code_chances[-1]) for old in beam]
    scores = scores_of(beam) + priors
    scores += character.evidence + character.bias
    if not character.doubted:  # the person saw that no key acted
        scores[:, roles.acts] -= 1e3
    best = np.argsort(-scores, axis=None, kind="stable")[:width]
    scores -= scores.max()
    extended = []
    for row, choice in zip(*np.unravel_index(best, scores.shape), strict=True):
        score = float(scores[row, choice])
        if score <= _HOPELESS:
            break
        old = beam[row]
        # The share of this symbol's prior that came from there being no language.
        in_code = (
            old.code_chances[-1] / len(roles.writing) / np.exp(priors[row, choice])
        )
        code_chance = _CODE_STARTS + _CODE_GOES_ON * min(1.0, in_code)
        extended.append(old.then(score, int(choice), roles.pieces[choice], code_chance))
    return extended
