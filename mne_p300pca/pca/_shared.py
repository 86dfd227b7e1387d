"""One decomposition for many thresholds."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core import Array, in_threads, times_matrix
from ._base import EpochPCA, epoch_batches
from ._routine import Spectrum, centre


class Decomposition:
    """The components of some epochs, for rules that differ only in their thresholds.

    ``matrix`` maps the samples of an output to the fewer values that are wanted.
    """

    def __init__(self, rule: EpochPCA, data: Array, matrix: Array | None) -> None:
        self._data = data
        self._matrix = matrix
        #: What a rule of one stage does to channels commutes with that matrix.
        self._early = matrix is not None and rule.n_stages == 1

        def analyse(rows: slice) -> tuple[slice, Spectrum]:
            spectrum = Spectrum.of(data[rows], rule.rule_steps().scaling)
            rule.rule_steps().judge(spectrum)
            if self._early and matrix is not None:
                spectrum.centred = times_matrix(spectrum.centred, matrix)
            else:
                # It is quick to compute, and large to keep.
                spectrum.centred = np.zeros((len(spectrum.power), 0))
            return rows, spectrum

        self._parts = in_threads(analyse, epoch_batches(data))

    def transform(self, rule: EpochPCA, wanted: Array | None = None) -> Array:
        """Return what a fitted rule makes of the epochs, or of some of them."""
        data = self._data
        matrix = self._matrix
        steps = rule.rule_steps()
        width = data.shape[2] if matrix is None else len(matrix.T)
        out = np.empty((len(data if wanted is None else wanted), data.shape[1], width))

        def project(part: tuple[Any, Spectrum]) -> int:
            rows, spectrum = part
            places = rows
            if wanted is not None:
                places = np.flatnonzero((wanted >= rows.start) & (wanted < rows.stop))
                if not len(places):
                    return 0
                spectrum = spectrum.take(wanted[places] - rows.start)
                rows = wanted[places]
            if not self._early:
                centred = centre(data[rows], steps.scaling)[0]
                spectrum = replace(spectrum, centred=centred)
            whole = np.empty(spectrum.centred.shape)
            kept = steps.denoise(spectrum, whole)[-1].kept
            if matrix is not None and not self._early:
                whole = times_matrix(whole, matrix)
            out[places] = whole
            return int(np.count_nonzero(~kept.any(axis=1)))

        steps.warn_of_empty(sum(in_threads(project, self._parts)), len(out))
        return out
