"""Real EEG, relabelled: held-out flashes, turned so that they spell other texts."""

import numpy as np
import pandas as pd
from recordings import DATA, held_out_odds
from scipy.special import expit

from mne_p300pca.core import STANDARD_MATRIX as MATRIX
from mne_p300pca.core import flash_timing

PLACE = {s: (r, c) for r, row in enumerate(MATRIX.rows) for c, s in enumerate(row)}


def phrases():
    lines = (DATA / "phrases/phrases.txt").read_text().splitlines()
    return [line.strip().upper().replace(" ", "_") for line in lines]


class Pool:
    """A person's characters, scored by a classifier that did not see them."""

    def __init__(self, epochs, units):
        self.table = epochs.metadata.assign(odds=held_out_odds(epochs, units))
        self.interval, self.pause = flash_timing(self.table)
        self.characters = [
            self._as_matrix(rows) for _, rows in self.table.groupby("character")
        ]

    @staticmethod
    def _as_matrix(rows):
        """Return repetitions by flashes: the odds, the side and the offset of each.

        A row's or column's offset counts from the target's. Groups that are no rows
        and columns, as in a checkerboard, are given offsets at random.
        """
        rng, size = np.random.default_rng(0), 12
        rows = rows[rows.groupby("repetition")["code"].transform("size") == size]
        hits = sorted(set(rows["code"][rows["target"]]))
        odds = rows["odds"].to_numpy().reshape(-1, size)
        codes = rows["code"].to_numpy().reshape(-1, size) - 1
        if len(hits) == 2 and hits[0] <= 6 < hits[1]:
            side = codes // 6
            return odds, side, (codes - (np.array(hits) - 1)[side]) % 6
        places = np.zeros(odds.shape, int)
        for row, targets in zip(
            places, rows["target"].to_numpy().reshape(-1, size), strict=True
        ):
            row[targets] = 0, 6
            row[~targets] = rng.permutation([*range(1, 6), *range(7, 12)])
        return odds, places // 6, places % 6

    def draw(self, text, n_repetitions, rng):
        """Return a flash table with ``odds`` and ``chance``, in which a text is typed.

        Each letter takes a random character from a random repetition on, and goes
        round to its first repetition, so that no flash is used twice for a letter.
        """
        parts = []
        for index, symbol in enumerate(text):
            odds, side, offset = self.characters[rng.integers(len(self.characters))]
            take = np.roll(np.arange(len(odds)), rng.integers(len(odds)))[
                :n_repetitions
            ]
            place = np.array(PLACE[symbol][::-1])[side[take]]
            codes = 1 + 6 * side[take] + (place + offset[take]) % 6
            count = np.arange(codes.size)
            parts.append(
                [count * 0 + index, count // 12, codes.ravel(), odds[take].ravel()]
            )
        columns = ["character", "repetition", "code", "odds"]
        table = pd.DataFrame(
            dict(
                zip(columns, map(np.concatenate, zip(*parts, strict=True)), strict=True)
            )
        )
        return table.assign(
            run=0,
            lit=[MATRIX[code] for code in table["code"]],
            attended=np.array(list(text))[table["character"]],
            chance=expit(table["odds"]),
            onset=table.index * self.interval + table["character"] * self.pause,
        )
