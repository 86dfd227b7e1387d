"""Which kind of English word follows which. A word list cannot tell.

The shares are rough estimates from grammar, and are fitted to no text.
"""

import numpy as np

from ..core import Array

_KINDS = (
    "the a an my your our their his its every",
    "of in to for on with at by from about into as than",
    "i you he she we they it",
    "is are was were be am has have had will would can could do does did should must",
    "and or but that if because",
)
#: After each kind, after any other word, and at the start: the share of each kind.
#: Other words take the rest.
_NEXT = np.array(
    [
        [0.003, 0.005, 0.002, 0.01, 0.003],
        [0.38, 0.01, 0.04, 0.03, 0.02],
        [0.03, 0.06, 0.01, 0.38, 0.03],
        [0.2, 0.08, 0.07, 0.07, 0.02],
        [0.17, 0.04, 0.2, 0.07, 0.03],
        [0.09, 0.25, 0.04, 0.09, 0.09],
        [0.22, 0.07, 0.25, 0.04, 0.05],
    ]
)
KIND = {word: kind for kind, words in enumerate(_KINDS) for word in words.split()}


class Grammar:
    """Moves probability between kinds of word, by the kind of the word before."""

    def __init__(self, chances: dict[str, float], index: dict[str, int]) -> None:
        usual = np.full(len(_KINDS), 1e-9)
        self._mass: dict[str, Array] = {}
        for word, chance in chances.items():
            usual[KIND[word]] += chance
            for length, letter in enumerate(word + " "):
                empty = np.zeros((len(_KINDS), len(index)))
                mass = self._mass.setdefault(word[:length], empty)
                mass[KIND[word], index[letter]] += chance
        self._other = (1 - _NEXT.sum(axis=1)) / (1 - usual.sum())
        self._change = _NEXT / usual - self._other[:, None]

    def after(self, previous: str | None, start: str, mass: Array) -> Array:
        """Adjust the chance of ``start`` with each sequel."""
        row = -1 if previous is None else KIND.get(previous, -2)
        mass = mass * self._other[row]
        if start in self._mass:
            mass += self._change[row] @ self._mass[start]
        return mass.clip(min=0)
