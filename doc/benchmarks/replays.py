"""Push a person's recorded epochs through a speller that adapts, in their order."""

import numpy as np
from recordings import characters_of

import mne_p300pca as p3
from mne_p300pca.core import flashes_per_repetition, read_input, symbols_of
from mne_p300pca.online.decoding._adapt import start_adapting
from mne_p300pca.speller import Closed


class AdaptingSpeller:
    """The decoder of OnlineSpeller, on cut epochs and with any groups of symbols."""

    def __init__(self, epochs, model, confidence, max_repetitions, **options):
        table = epochs.metadata
        symbols = symbols_of(table["lit"])
        rate = float(table["lit"].map(len).mean() / len(symbols))
        self.speller = p3.DynamicSpeller(
            p3.Layout.single(symbols),
            confidence,
            max_repetitions,
            target_rate=rate,
            revisable=True,
            **options,
        )
        self.speller._repetition_size = flashes_per_repetition(table)
        signature = read_input(epochs[:1]).signature
        self.adapter = start_adapting(self.speller, signature, model)

    def advance(self, now, last=False):
        for event in self.speller.take_events():
            if isinstance(event, Closed):
                self.adapter.remember(event)
        self.adapter.advance(now, last)


def attempts(epochs, size=None, first=0):
    """Yield the rows of each character, or of its blocks of ``size`` repetitions."""
    table, characters = epochs.metadata, characters_of(epochs)
    for character in np.unique(characters)[first:]:
        rows = np.flatnonzero(characters == character)
        if size is None:
            yield rows
            continue
        blocks = table["repetition"].to_numpy()[rows] // size
        whole = np.flatnonzero(np.bincount(blocks) > 0.8 * np.bincount(blocks).max())
        yield from (rows[blocks == block] for block in whole)


def replay(adapting, epochs, parts):
    """Return for each part the attended symbol and the decision."""
    speller = adapting.speller
    data, table = read_input(epochs).data, epochs.metadata
    lit, results, now = table["lit"].tolist(), [], 0.0
    # Cut epochs have no samples before them.
    before = np.zeros((data.shape[1], adapting.adapter.margin))
    for rows in parts:
        for row in rows:
            now += 0.175
            adapting.advance(now)
            flash = speller.arrive(None, lit[row])
            chance, flash.payload = adapting.adapter.score(data[row], before)
            decision = speller.score(flash, chance)
            if not speller.n_flashes:
                break
        else:
            decision = speller.decide()
        results.append((table["attended"].iloc[rows[0]], decision))
        adapting.advance(now)
        now += 2.5
    adapting.advance(now, last=True)
    return results
