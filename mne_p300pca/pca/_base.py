"""What the per-epoch PCA estimators share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ..core import (
    Array,
    EpochsLike,
    EpochsTransformer,
    batches,
    check_number,
    in_threads,
    type_index,
    warn,
)
from ._memory import is_worth_remembering, keys_of, remembered, sketches
from ._routine import Scaling, Spectrum

#: Above this share of emptied epochs, the user is told.
_MANY = 0.1


@dataclass(frozen=True)
class Components:
    """What a per-epoch PCA decided, for each epoch and component, largest first.

    Attributes
    ----------
    eigenvalues : array, shape (n_epochs, n_channels)
        The variance of each component.
    statistic : array, shape (n_epochs, n_channels)
        The number that the rule compares with its threshold.
    kept : array of bool, shape (n_epochs, n_channels)
        Whether the component is in the output.
    second : Components | None
        The same for the second stage of :class:`SSPRPCA`.
    """

    eigenvalues: Array
    statistic: Array
    kept: Array
    second: "Components | None" = None


class RulePass(NamedTuple):
    """What one pass of a rule found, for each epoch and component."""

    eigenvalues: Array
    statistic: Array
    kept: Array


class RuleSteps(NamedTuple):
    """The steps of a rule, for a sweep that keeps the decomposition between them."""

    #: Judges the components of a spectrum, which remembers any ratios of power.
    judge: Callable[[Spectrum], object]
    #: Writes the denoised epochs to an array.
    denoise: Callable[[Spectrum, Array], list[RulePass]]
    scaling: Scaling
    #: Takes the number of epochs that kept nothing, and the number of all.
    warn_of_empty: Callable[[int, int], None]


def epoch_batches(data: Array) -> list[slice]:
    """Cut epochs into batches that stay in cache, whatever the number of threads."""
    return list(batches(len(data), data[0].size, 2**18))


class EpochPCA(EpochsTransformer):
    """Denoise each epoch by its own PCA. A subclass adds the rule."""

    threshold: float
    standardize: bool
    #: The largest threshold that the rule takes, and how often it decomposes.
    max_threshold = 1.0
    n_stages = 1
    #: A number for each channel's type, if their units differ.
    _types: tuple[int, ...] = ()

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Remember the channels, rate and window of ``X``; nothing is learned."""
        check_number("threshold", self.threshold, 0, self.max_threshold)
        self._fit_input(X)
        types = type_index(self.info_)
        self._types = () if types is None else tuple(types.tolist())
        self._size = 0.0  # a rule works in any unit
        return self

    def transform(self, X: EpochsLike) -> Any:
        """Return the denoised signals, as Epochs if ``X`` is Epochs.

        Each channel's mean is removed. An epoch that keeps no component is zero.
        Decompositions are remembered across clones: see :ref:`pca-memory`.
        """
        batch = self._input(X)
        out = np.empty(batch.data.shape)
        spectrum_of = self._decomposer(out.shape)

        def denoise(rows: slice) -> int:
            spectrum = spectrum_of(batch.data[rows])
            kept = self._stages(spectrum, out[rows])[-1].kept
            return int(np.count_nonzero(~kept.any(axis=1)))

        self._warn_of_empty(sum(in_threads(denoise, epoch_batches(out))), len(out))
        return batch.wrap(out)

    def decompose(self, X: EpochsLike) -> Components:
        """Show what ``transform`` decides.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            Any epochs like those seen in ``fit``.

        Returns
        -------
        Components
            The eigenvalues, the rule's statistic, and which components are kept.
        """
        data = self._input(X).data
        spectrum_of = self._decomposer(data.shape)

        def analyse(rows: slice) -> list[RulePass]:
            spectrum = spectrum_of(data[rows])
            return self._stages(spectrum, np.empty(data[rows].shape))

        parts = in_threads(analyse, epoch_batches(data))
        result = None
        for stage in reversed(list(zip(*parts, strict=True))):
            values, statistic, kept = map(np.concatenate, zip(*stage, strict=True))
            result = Components(values, statistic, kept, result)
        assert result is not None
        return result

    def rule_steps(self) -> RuleSteps:
        """Return the steps of ``transform``, for :func:`sweep`."""
        return RuleSteps(self._rule, self._stages, self._scaling, self._warn_of_empty)

    @property
    def _scaling(self) -> Scaling:
        return bool(self.standardize) or self._types or False

    def _decomposer(self, shape: tuple[int, ...]) -> Callable[[Array], Spectrum]:
        """Return what decomposes the batches of so many epochs."""
        if not is_worth_remembering(shape, self.n_stages):
            return lambda data: Spectrum.of(data, self._scaling)
        salt = repr((shape[1:], self._scaling, self._filtering())).encode()
        return lambda data: remembered(
            data,
            self._scaling,
            keys_of(sketches(data), [salt] * len(data)),
            self._rule,
        )

    def _filtering(self) -> tuple[float, ...]:
        """Return all that the rule's ratios of power rest on, if it takes any."""
        return ()

    def _warn_of_empty(self, n_empty: int, n_epochs: int) -> None:
        if n_empty > _MANY * n_epochs:
            warn(
                "no_component",
                f"{type(self).__name__} kept no component in {n_empty} of {n_epochs} "
                "epochs, which are now zero. A lower threshold keeps more.",
            )

    def _stages(self, spectrum: Spectrum, out: Array) -> list[RulePass]:
        """Write the result to ``out``; return the eigenvalues, statistic and choice."""
        statistic, kept = self._rule(spectrum)
        spectrum.project(kept, out)
        return [RulePass(spectrum.power / spectrum.n_times, statistic, kept)]

    def _rule(self, spectrum: Spectrum) -> tuple[Array, Array]:
        raise NotImplementedError
