"""Search for the symbols under which different characters show the same response.

A character is only ever compared with the others, so a wrong guess cannot confirm
itself.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import softmax

from ...core import Array, Character, flat
from ..matched._noise import NoiseModel

_N_STARTS = 256
_N_SHUFFLES = 24
_MOST_CHARACTERS = 32
#: How sharply each round commits a character to its best symbol.
_SHARPNESS = (1.5, 2.5, 4.0, 1e3, 1e3)
#: How far agreement must stand above that of shuffled flashes, in their deviations.
_BEYOND_LUCK = 3.5
#: Responses are smooth, and lie around 0.3 s after the flash. All in seconds.
_SMOOTH = 0.018
_CENTRE = 0.3
_WIDTH = 0.22


def agree(noise: NoiseModel, characters: Sequence[Character]) -> tuple[Array, bool]:
    """Return a guess at each character's symbol, and whether it is beyond chance."""
    times = noise.start + (np.arange(noise.X.shape[2]) + 0.5) / noise.rate
    kernel = gaussian_filter1d(np.eye(len(times)), _SMOOTH * noise.rate)
    kernel *= np.exp(-(((times - _CENTRE) / _WIDTH) ** 2) / 2)
    features, mean = noise.whitened(kernel)
    for character in characters:
        # The first flash after a pause startles, whether it is a target or not.
        features[character.rows[0]] = 0
    given = [k for k, c in enumerate(characters) if c.known is not None]
    free = [k for k, c in enumerate(characters) if c.known is None]
    chosen = sorted([*given[-_MOST_CHARACTERS // 2 :], *free[-_MOST_CHARACTERS:]])
    some = [characters[k] for k in chosen]
    search = Search(flat(features).astype(np.float32), some)
    agreement, symbols = search.best()
    luck = search.by_chance()
    sure = bool(agreement > luck.mean() + _BEYOND_LUCK * luck.std() + 1e-6 * agreement)
    if (mirrored := _mirror(some, symbols)) is not None:
        # With two choices, the opposite response explains the opposite text as well.
        # The target is the flash that evokes more.
        pairs = zip(some, symbols, strict=True)
        response = sum(_contrasts(c)[:, s] @ flat(features[c.rows]) for c, s in pairs)
        each = flat(features) @ response
        lead = mean.ravel() @ response * np.sqrt(len(each)) / (each.std() or 1.0)
        symbols = symbols if lead > 0 else mirrored
        sure = sure and bool(abs(lead) > 3)
    posterior = np.ones((len(characters), characters[0].lit.shape[1]))
    posterior[chosen] = np.eye(posterior.shape[1])[symbols]
    return posterior / posterior.sum(axis=1, keepdims=True), sure


def _contrasts(character: Character) -> Array:
    """Return ``lit`` less its mean, with equal length for each symbol that varies."""
    centred = character.lit - character.lit.mean(axis=0)
    length = np.linalg.norm(centred, axis=0)
    return centred * (length.mean() / np.where(length > 0, length, np.inf))


def _mirror(characters: Sequence[Character], symbols: Array) -> Array | None:
    """Return the symbols that were lit just when these were not, if there are any."""
    mirrored = []
    for character, symbol in zip(characters, symbols, strict=True):
        opposite = (character.lit != character.lit[:, [symbol]]).all(axis=0)
        if character.known is not None or not opposite.any():
            return None
        mirrored.append(opposite.argmax())
    return np.array(mirrored)


class Search:
    """Climbs from many starts at once, on the products of the characters' means."""

    def __init__(self, features: Array, characters: Sequence[Character]) -> None:
        self._features = features
        self._characters = characters
        # Rows and columns span far fewer directions than there are symbols.
        parts = [np.linalg.svd(_contrasts(c), full_matrices=False) for c in characters]
        self._rank = max(1, *(int((s > 1e-9 * s[0]).sum()) for _, s, _ in parts))
        self._bases = [_padded(u, self._rank) for u, _, _ in parts]
        self._symbols = [_padded(v.T * s, self._rank) for _, s, v in parts]

    def best(self, rng: np.random.Generator | None = None) -> tuple[float, Array]:
        """Return the best agreement and its symbols. ``rng`` shuffles the flashes."""
        means = []
        for character, basis in zip(self._characters, self._bases, strict=True):
            if rng is not None and character.known is None:
                basis = rng.permutation(basis)
            means.append(basis.T.astype(np.float32) @ self._features[character.rows])
        stacked = np.concatenate(means)
        products = (stacked @ stacked.T).astype(float)
        blocks = [
            slice(k * self._rank, (k + 1) * self._rank) for k in range(len(means))
        ]
        for block in blocks:
            products[block, block] = 0
        state = self._starts(blocks)
        chosen = np.array([[c.known or 0 for c in self._characters]] * len(state))
        free = [k for k, c in enumerate(self._characters) if c.known is None]
        for index, sharpness in enumerate(_SHARPNESS):
            for k in free:
                field = state @ products[:, blocks[k]] @ self._symbols[k].T
                field /= field.std(axis=1, keepdims=True).clip(min=1e-300)
                guess = softmax(sharpness * field, axis=1) @ self._symbols[k]
                seeded = state[:, blocks[k]].any(axis=1) & (index == 0)
                state[~seeded, blocks[k]] = guess[~seeded]
                chosen[:, k] = field.argmax(axis=1)
        agreement = ((state @ products) * state).sum(axis=1)
        return float(agreement.max()), chosen[agreement.argmax()]

    def by_chance(self) -> Array:
        """Return the highest agreement for each of some shuffles."""
        rng = np.random.default_rng(0)
        return np.array([self.best(rng)[0] for _ in range(_N_SHUFFLES)])

    def _starts(self, blocks: list[slice]) -> Array:
        """Start from the known characters alone, and from one guess beside them."""
        seeds = [
            (k, symbol)
            for k, character in enumerate(self._characters)
            if character.known is None
            for symbol in range(character.lit.shape[1])
        ][-_N_STARTS:]
        state = np.zeros((len(seeds) + 1, blocks[-1].stop))
        for row, (k, symbol) in enumerate(seeds):
            state[row, blocks[k]] = self._symbols[k][symbol]
        for k, character in enumerate(self._characters):
            if character.known is not None:
                state[:, blocks[k]] = self._symbols[k][character.known]
        return state


def _padded(matrix: Array, width: int) -> Array:
    return np.pad(matrix[:, :width], ((0, 0), (0, max(0, width - matrix.shape[1]))))
