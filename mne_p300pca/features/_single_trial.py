"""The latency and amplitude of a component in each single trial."""

from dataclasses import replace
from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from sklearn.utils.validation import check_is_fitted

from ..core import (
    Array,
    Batch,
    EpochsLike,
    EpochsTransformer,
    Picks,
    Sharing,
    bin_means,
    check_choice,
    inverse_scale,
    one_thread,
    read_labels,
    warn,
)
from ._conditions import (
    COLUMNS,
    LEAST_TRIALS,
    Anchor,
    Templates,
    compare_groups,
    find_anchor,
)
from ._delaying import delayed_by
from ._jitter import JitterModel, Matches, TrialEstimates
from ._peaks import largest_peak
from ._presence import chance_of_none

_BIN_RATE = 50.0
#: No spread is given if spreads further apart than this fit the trials, in seconds.
_SPREAD_DOUBT = 0.02
#: With fewer trials, even that doubt cannot be told.
_SPREAD_TRIALS = 40
#: With fewer trials in a condition, the template is too noisy to scale a change.
_COMPARED_TRIALS = 20
_SIGNS = {"auto": (1, -1), "positive": (1,), "negative": (-1,)}


class SingleTrialERP(EpochsTransformer):
    r"""Measure a component's latency and amplitude in each single trial.

    It whitens the background EEG in space and time, and matches each trial at every
    latency with a template made from other trials. See :doc:`/trials`.

    Parameters
    ----------
    window : tuple of float
        The whole of the component, in seconds. What lies outside it stays fixed.
    polarity : "auto" | "positive" | "negative"
        The peak that latency and amplitude refer to. By default the clearest, with a
        warning if that is negative. For the P300, choose ``"positive"``.
    channel : str | int | None
        The older name of ``picks``.
    pos_label : int | str | bool | None
        The label of the trials with the component. By default the one that sorts last.
    sfreq : float | None
        The rate in Hz, for arrays.
    tmin : float
        The time of the first sample, for arrays.
    picks : str | int | slice | list | None
        Where that peak may be, :ref:`as in MNE <picks>`. By default at any channel.
        Name one to compare people.

    Attributes
    ----------
    found_ : bool
        Whether the window holds a response (p ≤ 0.01) with a peak. If not, ``fit``
        warns, nothing is aligned, and every measure is NaN.
    p_value_ : float
        The chance of as clear a mean response from noise. It is at least 0.002.
    channel_ : str
        The channel of the peak.
    latency_, amplitude_ : float
        The peak of ``evoked_`` there, in seconds and in the unit of the input.
    latency_spread_ : float
        The standard deviation of the true latency across trials, in seconds. It is NaN
        where the trials are too few or too weak to tell it to within 20 ms.
    wave_ : str
        The wave that is measured, in words, such as ``"positive at Pz, 380 ms"``.
    evoked_, unaligned_ : mne.Evoked
        The average with the latency corrected, and without. With labels, both are of
        the targets less the non-targets.

    See Also
    --------
    measure_peaks : The largest peak of one channel, as in the papers.

    Notes
    -----
    Trial :math:`i`, in volts, is modelled as a fixed response :math:`f`, a component
    :math:`s` with its own gain and lag, and background EEG:

    .. math:: x_i(t) = f(t) + g_i\, s(t - \tau_i) + n_i(t).

    A permutation test first asks whether the window holds a response at all. A vector
    autoregression of the non-targets, or else of the trials less their mean, whitens
    the background. The template :math:`s` comes from the other nine tenths of the
    trials, and is matched at 61 lags, of up to 3/8 of the window either way. Let
    :math:`p(\tau)` be its product with the whitened trial less :math:`f`, and
    :math:`e(\tau)` its energy, both over the trial's noise variance. With Gaussian
    priors on the gain (mean 1, variance :math:`v`) and on the lag (variance
    :math:`\sigma^2`), the lag's posterior is

    .. math::

       \log P(\tau) = p - \frac{e}{2} + \frac{(p - e)^2}{2 (e + 1 / v)}
       - \frac{\log(1 + v e)}{2} - \frac{\tau^2}{2 \sigma^2} + \mathrm{const}.

    Both variances are learned by marginal likelihood. A trial's latency is ``latency_``
    plus its posterior mean lag, in seconds. The trials are aligned, and matched once
    more. :meth:`compare` takes the peak of each condition's mean match, with bootstrap
    errors that include the error of the average's own peak.

    References
    ----------
    Woody [Woody1967]_, on iterative template matching; Jaśkowski and Verleger
    [Jaskowski1999]_, on maximum likelihood.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> epochs = p3.simulate_speller("BRAIN", random_state=0)
    >>> erp = p3.SingleTrialERP().fit(epochs, epochs.metadata["target"])
    >>> trials = erp.measure(epochs).query("target")
    >>> trials[["latency", "latency_sd", "amplitude"]].shape
    (150, 3)
    """

    sweep_sharing = Sharing()

    #: An earlier release pickled it without these.
    picks: Picks | None = None
    _groups: tuple[Templates, Anchor] | None = None
    latency_: float
    amplitude_: float

    def __init__(
        self,
        window: tuple[float, float] = (0.25, 0.65),
        polarity: str = "auto",
        channel: str | int | None = None,
        pos_label: Any = None,
        sfreq: float | None = None,
        tmin: float = 0.0,
        picks: Picks | None = None,
    ) -> None:
        self.window = window
        self.polarity = polarity
        self.channel = channel
        self.pos_label = pos_label
        self.sfreq = sfreq
        self.tmin = tmin
        self.picks = picks

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Learn from targets and non-targets; without ``y``, all are targets."""
        check_choice("polarity", self.polarity, _SIGNS)
        batch = self._fit_input(X)
        data = batch.data
        self._rows = batch.pick(self.picks, self.channel)
        signature = self.signature_
        hits = np.ones(len(data), bool)
        if y is not None:
            hits = read_labels(y, len(data), self.pos_label)[1]
        if min(hits.sum(), (~hits).sum() or np.inf) < LEAST_TRIALS:
            raise ValueError(f"It needs at least {LEAST_TRIALS} epochs of each kind.")
        span = signature.times[signature.window(self.window)][[0, -1]]
        self._bin = max(1, round(signature.rate / _BIN_RATE))
        if np.ptp(span) * signature.rate < 3 * self._bin:
            raise ValueError(f"The window {self.window} is too short: give it 80 ms.")
        others = None if y is None else ~hits
        common = 0.0 if others is None else np.tensordot(others / others.sum(), data, 1)
        trials = data[hits] - common
        self._common = bin_means(common + np.zeros(data.shape[1:]), self._bin)
        with one_thread():
            binned = self._binned(data)
            found = self._fit_model(binned, hits, span)
            aligned = trials.mean(axis=0)
            mean = aligned
            if found is not None:
                aligned = self._aligned(trials, span)
        self.found_ = self._find_peak(aligned, trials) and found is not None
        self.latency_spread_ = np.nan
        if self.found_:
            if (
                self._model.spread_doubt <= _SPREAD_DOUBT
                and len(trials) >= _SPREAD_TRIALS
            ):
                self.latency_spread_ = self._model.spread
            if self.polarity == "auto" and self.amplitude_ < 0:
                warn(
                    "other_component",
                    f"The clearest wave is negative ({self.channel_}, "
                    f"{1e3 * self.latency_:.0f} ms), so that is what is measured. For "
                    "the P300 set polarity='positive', and for this wave 'negative'.",
                )
            self._groups = self._fit_groups(binned[hits], binned[~hits], trials)
        else:
            aligned = mean
            self.latency_ = np.nan
            self.amplitude_ = np.nan
            cause = "no such peak" if found else f"p = {self.p_value_:.2g}"
            warn(
                "no_component",
                f"No component was found from {span[0]:.3g} to {span[1]:.3g} s in "
                f"{len(trials)} trials ({cause}), so none is measured or aligned.",
            )
        self.evoked_ = self._evoked(aligned, len(trials), "Latency corrected")
        self.unaligned_ = self._evoked(mean, len(trials), "Average")
        return self

    @property
    def wave_(self) -> str:
        """The wave that is measured, in words."""
        check_is_fitted(self, "found_")
        if not self.found_:
            return "none"
        sign = "positive" if self.amplitude_ > 0 else "negative"
        return f"{sign} at {self.channel_}, {1e3 * self.latency_:.0f} ms"

    def measure(self, X: EpochsLike) -> pd.DataFrame:
        """Measure each epoch, taking it to hold the component.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The trials. One that ``fit`` saw is matched with a template made without it.

        Returns
        -------
        pandas.DataFrame
            The metadata, with ``latency`` and ``latency_sd`` in seconds, and
            ``amplitude``. A latency is drawn toward the mean as far as it is
            uncertain, so compare conditions with :meth:`compare`.
        """
        batch = self._input(X)
        table = batch.metadata
        if table is None:
            table = pd.DataFrame(index=range(len(batch.data)))
        if not self.found_:
            return table.assign(latency=np.nan, latency_sd=np.nan, amplitude=np.nan)
        found = self._model.posterior(self._match(batch))
        gain = 1 + (found.gain - self._mean_gain) / self._model.gain_slope
        return table.assign(
            latency=self.latency_ + found.lag,
            latency_sd=found.lag_sd,
            amplitude=self.amplitude_ * gain,
        )

    def compare(self, X: EpochsLike, by: Any) -> pd.DataFrame:
        """Measure each condition's mean latency and amplitude, without shrinking them.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            Trials with the component. Fit on those of all conditions together.
        by : str | array, shape (n_epochs,)
            A column of the metadata, or each trial's condition.

        Returns
        -------
        pandas.DataFrame
            For each condition: ``n_trials``, ``latency`` and ``amplitude``, and how
            each differs from the first condition's, ``latency_change`` and
            ``amplitude_change``. Each has a standard error, such as ``latency_se``.
            Much of a level's error is common to all conditions, so a change is known
            better than its two levels. A condition without a clear wave has no latency.
        """
        batch = self._input(X)
        if isinstance(by, str):
            if batch.metadata is None or by not in batch.metadata:
                raise ValueError(f"The epochs have no metadata column {by!r}.")
            by = batch.metadata[by]
        if len(by) != len(batch.data):
            raise ValueError(f"Got {len(by)} conditions for {len(batch.data)} epochs.")
        groups = pd.Series(range(len(by))).groupby(np.asarray(by)).indices
        table = pd.DataFrame(np.nan, range(len(groups)), COLUMNS)
        if self.found_:
            binned = self._binned(batch.data)
            if self._groups is None:  # an old pickle learns them from these trials
                templates, anchor = self._fit_groups(binned, binned[:0], batch.data)
                seen = np.arange(len(binned))
            else:
                templates, anchor = self._groups
                seen = self._places(binned)
            curves = templates.match(binned, seen)
            if (fewest := min(map(len, groups.values()))) < _COMPARED_TRIALS:
                warn(
                    "doubtful_test",
                    f"A condition has only {fewest} trials. With fewer than "
                    f"{_COMPARED_TRIALS}, a change in amplitude can come out a fifth "
                    "too small. The mean amplitude of measure_erp has no such bias.",
                )
            table = compare_groups(curves, list(groups.values()), anchor)
        table.index = pd.Index(groups, name=getattr(by, "name", None))
        table.insert(0, "n_trials", [len(rows) for rows in groups.values()])
        return table

    def transform(self, X: EpochsLike) -> Any:
        """Shift each whole epoch, so that its component peaks at ``latency_``."""
        batch = self._input(X)
        if not self.found_:
            return batch.wrap(batch.data.copy())
        lags = self._model.posterior(self._match(batch)).lag
        return batch.wrap(delayed_by(batch.data, -lags * self.signature_.rate))

    def _binned(self, data: Array) -> Array:
        return bin_means(data, self._bin) - self._common

    def _fit_model(
        self, binned: Array, hits: Array, span: Array
    ) -> TrialEstimates | None:
        times = bin_means(self.signature_.times, self._bin)
        inside = (times >= span[0]) & (times <= span[1])
        self.p_value_ = chance_of_none(
            binned[..., inside], None if hits.all() else hits
        )
        if self.p_value_ > 0.01:
            return None
        trials = binned[hits]
        noise = trials - trials.mean(axis=0) if hits.all() else binned[~hits]
        rate = self.signature_.rate / self._bin
        reach = 0.375 * float(np.ptp(span))
        self._model = JitterModel(trials, noise, _taper(times, span), rate, reach)
        found = self._model.fit(trials, noise, bool(hits.all()))
        self._mean_gain = found.gain.mean()
        self._seen = _fingerprints(trials)
        return found

    def _match(self, batch: Batch) -> Matches:
        binned = self._binned(batch.data)
        seen = self._places(binned)
        return self._model.match(
            binned, np.where(seen < 0, -1, self._model.folds[seen])
        )

    def _places(self, binned: Array) -> Array:
        """Return each epoch's place among the trials that ``fit`` saw, or -1."""
        gap, nearest = KDTree(self._seen).query(_fingerprints(binned))
        return np.where(gap <= 1e-5 * np.median(np.abs(self._seen)), nearest, -1)

    def _aligned(self, trials: Array, span: Array) -> Array:
        """Average over all likely latencies: the likeliest would align the noise."""
        outside = trials.mean(axis=0) * (1 - _taper(self.signature_.times, span))
        parts = np.tensordot(self._model.alignment.T / len(trials), trials - outside, 1)
        samples = -self._model.lags * self.signature_.rate
        return outside + delayed_by(parts, samples).sum(axis=0)

    def _find_peak(self, average: Array, trials: Array) -> bool:
        """Take the highest peak among those that stand clearly above their noise."""
        signature = self.signature_
        signs = _SIGNS[self.polarity]
        picks = self._rows
        waves = np.concatenate([sign * average[picks] for sign in signs])
        index, has_peak = largest_peak(waves, signature.window(self.window))
        heights = (waves[np.arange(len(waves)), index] * has_peak).clip(min=0)
        noise = np.tile(
            trials[..., :: self._bin].std(axis=0).mean(axis=1)[picks], len(signs)
        )
        clarity = heights * inverse_scale(noise)
        best = (heights * (clarity >= 0.7 * clarity.max())).argmax()
        channel = picks[best % len(picks)]
        self.channel_ = signature.names[channel]
        self.latency_ = float(signature.times[index[best]])
        self.amplitude_ = float(average[channel, index[best]])
        return bool(heights[best] > 0)

    def _fit_groups(
        self, binned: Array, others: Array, trials: Array
    ) -> tuple[Templates, Anchor]:
        """Learn what ``compare`` needs, from binned trials and from whole ones."""
        times = self.signature_.times
        span = times[self.signature_.window(self.window)][[0, -1]]
        taper = _taper(bin_means(times, self._bin), span)
        templates = Templates(self._model, binned, others, taper)
        sign = np.sign(self.amplitude_)
        anchor = find_anchor(
            templates.match(binned, np.arange(len(binned))),
            sign * trials[:, self.signature_.names.index(self.channel_)],
            times,
            (self.latency_, abs(self.amplitude_)),
            np.sqrt(1 + len(binned) / (len(others) or np.inf)),
        )
        return templates, replace(anchor, scale=sign * anchor.scale)

    def _evoked(self, data: Array, count: int, comment: str) -> mne.Evoked:
        signature = self.signature_
        info = self.info_ or mne.create_info(signature.names, signature.rate, "eeg")
        return mne.EvokedArray(
            data.copy(), info, signature.tmin, comment, count, verbose="error"
        )


def _taper(times: Array, span: Array) -> Array:
    """Return one inside the window and zero outside it, with soft edges."""
    depth = np.minimum(times - span[0], span[1] - times) / min(0.1, np.ptp(span) / 3)
    return np.sin(np.pi / 2 * np.clip(depth + 0.5, 0, 1)) ** 2


def _fingerprints(binned: Array) -> Array:
    """Reduce each epoch to a few numbers that tell it from any other."""
    flat = binned.reshape(len(binned), -1)
    return flat @ np.cos(np.outer(np.arange(flat.shape[1]), [0.7, 1.3, 2.9]))
