"""Whether targets carry a P300, and what a recording could have shown."""

from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...core import (
    Array,
    Batch,
    EpochsLike,
    Seed,
    apart_finding,
    as_sentence,
    check_signal,
    copied_epochs,
    one_thread,
    read_input,
    read_labels,
    shown_unit,
    warn,
)
from ._evidence import Evidence, bump
from ._response import LEAST_EPOCHS, describe_response
from ._test import ALPHA, ModelEvidence, contrast_of, in_time, p_value_of, shuffles

#: A usual P300, in volts at its peak. Its latency and width are in seconds.
USUAL = 5e-6
_USUAL_SHAPE = (0.4, 0.07)
#: A response would "probably" be shown if it is found this often. A real map is never
#: just one of the family's, which takes a little off.
_POWER = 0.8
_FINDINGS = {
    "p300": "There is a P300 ({p}): targets differ from the others by {peak}.",
    "inverted": "Targets evoke a response ({p}), but its clearest wave is negative: "
    "{peak}. A reference electrode near the P300 can invert it.",
    "other": "Targets differ from the others ({p}), but not by a wave with a P300's "
    "time and place. The clearest difference is {peak}.",
    "ocular": "Targets differ from the others ({p}), but that seems to come from the "
    "eyes, and does not show a P300. The difference is {peak}.",
}
_UNPLACED = (
    "Only its time was judged, and not its place, since the channels have no standard "
    "names and no positions."
)


@dataclass(frozen=True)
class Detection:
    """The verdict of :func:`detect_p300`. ``print`` puts it into words.

    Attributes
    ----------
    p_value : float
        The chance of as clear a response from labels that mean nothing. It is at least
        0.0005.
    found : bool
        Whether that is at most 0.05. False does not mean that there is none.
    amplitude, latency : float
        The peak of the targets less the others that ``kind`` names, in volts and
        seconds. It was picked from the same data, so it is on the high side.
    channel : str
        Where that peak is.
    scalp_map : pandas.Series
        Every channel's amplitude at that time.
    evoked : mne.Evoked
        The targets less the others. High-amplitude epochs count less in it.
    n_targets, n_others : int
        The numbers of epochs.
    detectable_amplitude : float
        A broad P300 of this size would be found about three times in four, without a
        model.
    more_targets : int
        About how many more targets that would take for one of 5 µV.
    kind : str
        What was found: ``"p300"``, for a positive wave with a P300's time and place;
        ``"inverted"``, for a broad negative one; ``"ocular"``, for the eyes;
        ``"other"``; or ``"none"``.
    eyes : str
        How the classes differ in blinks or saccades, if they do.
    measured : numpy.ndarray
        Which epochs are in ``evoked``. Where the classes differ in eye movements, a
        response is measured in the epochs that have none.
    evidence : float
        The test's statistic, as a log likelihood ratio.
    is_placed : bool
        Whether the channels' places are known. If not, ``kind`` rests on time alone.
    """

    p_value: float
    found: bool
    amplitude: float
    latency: float
    channel: str
    scalp_map: pd.Series = field(repr=False)
    evoked: mne.Evoked = field(repr=False)
    n_targets: int
    n_others: int
    detectable_amplitude: float
    more_targets: int
    kind: str = ""
    eyes: str = field(default="", repr=False)
    measured: Array | None = field(default=None, repr=False, compare=False)
    is_placed: bool = field(default=True, repr=False)
    evidence: float = field(default=np.nan, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain types, for JSON."""
        figures = {
            k: v for k, v in vars(self).items() if k not in ("evoked", "measured")
        }
        return figures | {"scalp_map": self.scalp_map.to_dict()}

    def __str__(self) -> str:
        unplaced = self.kind == "p300" and not self.is_placed
        return " ".join(
            filter(None, [self._finding(), _UNPLACED * unplaced, self.eyes])
        )

    def _finding(self) -> str:
        p = f"p = {self.p_value:.2g}"
        unit, factor = shown_unit(self.evoked.get_channel_types([self.channel])[0])
        peak = (
            f"{factor * self.amplitude:+.1f} {unit} at {self.channel}, "
            f"{1e3 * self.latency:.0f} ms after the flash"
        )
        if self.found:
            # An earlier release's pickle has no kind.
            kind = self.kind or ("p300" if self.amplitude > 0 else "inverted")
            return _FINDINGS[kind].format(p=p, peak=peak)
        text = f"No clear P300 was found ({p}), which does not show that there is none."
        if unit != "µV":  # the size of a usual P300 is known as a voltage only
            return text
        figures = self.n_targets, self.detectable_amplitude, self.more_targets
        return f"{text} {reach_in_words(*figures)}"


def detect_p300(
    epochs: mne.BaseEpochs,
    y: Any = None,
    *,
    model: Any = None,
    random_state: Seed = None,
) -> Detection:
    r"""Test whether one person's targets carry a P300, with no training.

    This is not a clinical or forensic test. See :doc:`/detect`.

    Parameters
    ----------
    epochs : mne.Epochs
        Targets and other stimuli, in volts. Five targets can be enough.
    y : array, shape (n_epochs,) | None
        Which are targets. By default the metadata's ``target``.
    model : estimator | None
        A classifier that was fitted on *other* epochs, whose scores are then tested.
    random_state : int | numpy.random.Generator | None
        The seed of the permutations. See :ref:`seeds`.

    Returns
    -------
    Detection
        The p-value, the response's size, time and map, and what could have been found.

    See Also
    --------
    find_attended : Which of several stimuli stood out.

    Notes
    -----
    The EEG from 0.2 to 0.9 s is binned, clipped and whitened as in
    :class:`P300Classifier`, with no labels. That gives its :math:`u_i`, :math:`w_i`,
    :math:`d`, :math:`\Sigma_s`, :math:`e_0` and :math:`M`, for :math:`C` channels. If
    the epochs' means vary twice as much as the samples within them, as without a
    high-pass, each epoch first loses its mean.

    The waves :math:`g` are Gaussians at the bins' times, with a standard deviation of
    40 or 80 ms, and a latency from 275 to 650 ms in steps of 37.5 ms, within the epoch.
    The *broad* maps :math:`b` are an even one, and Gaussians of 8 cm around FCz, CPz
    and POz where every channel has a position. Under an average reference, each loses
    its mean. They give the spatial filters :math:`f = W(\Sigma_s, e_0 / 2)^2 (b / d)`.
    The :math:`C` *open* filters are the rows of :math:`W(\Sigma_s, e_0)`, so that any
    map can be found.

    The match :math:`w_i f^\top u_i M^2 g` is standardised over the epochs to
    :math:`m_i`, which has no unit. With the labels :math:`y_i` of 0 and 1,

    .. math::

       Z_{fg} = \frac{\sum_i (y_i - \bar y)\, m_i}{\sqrt{\sum_i (y_i - \bar y)^2}}.

    The statistic is a likelihood ratio, averaged over both halves of the family:

    .. math::

       \Lambda = {} & \frac12 \operatorname*{mean}_{\text{broad } f,\, g}
       e^{2.5 Z_{fg} - 2.5^2 / 2} \\
       & + \frac12 \operatorname*{mean}_g\, (1 + v)^{-C/2}
       \exp\left(\frac{v}{2 (1 + v)} \sum_{\text{open } f} Z_{fg}^2\right),

    with :math:`v = 20 / C^{0.75}`. The verdict's ``evidence`` is :math:`\log \Lambda`.
    The p-value is the share of 1999 permutations and the true order that reach it. The
    labels move in six stretches of time, which keeps the overlap of neighbours and the
    rules of their order. :ref:`The wave is then named <naming>` by its time and place.

    References
    ----------
    The test is this package's own. On permutation tests of EEG, see Maris and
    Oostenveld [Maris2007]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> p3.detect_p300(p3.simulate_speller("HI", random_state=0)).found
    True
    """
    batch = timed_batch(epochs)
    if y is None:
        if batch.metadata is None or "target" not in batch.metadata:
            raise ValueError("Give the labels y: the epochs have no column target.")
        y = batch.metadata["target"]
    is_target = read_labels(y, len(batch.data))[1]
    if min(is_target.sum(), (~is_target).sum()) < LEAST_EPOCHS:
        raise ValueError(
            f"A verdict needs at least {LEAST_EPOCHS} targets and as many other "
            f"epochs. There are {is_target.sum()} and {(~is_target).sum()}."
        )
    if finding := apart_finding(is_target[in_time(batch)]):
        warn("finding", as_sentence(finding))
    contrasts = contrast_of(is_target)[shuffles(in_time(batch), random_state)]
    with one_thread():
        family = Evidence(batch)
        z = family.z(contrasts)
        evidence = family.weigh(z)
        detectable = detectable_amplitude(family, z[1:], evidence, is_target)
    if model is not None:
        evidence = ModelEvidence(model, epochs, batch).z(contrasts)
    p_value = float(p_value_of(evidence[0], evidence))
    is_found = p_value <= ALPHA
    response = describe_response(batch, is_target, family, is_found, random_state)
    evoked, row, column = response.evoked, response.wave.row, response.wave.column
    return Detection(
        p_value,
        is_found,
        float(evoked.data[row, column]),
        float(evoked.times[column]),
        evoked.ch_names[row],
        pd.Series(evoked.data[:, column], evoked.ch_names),
        evoked,
        int(is_target.sum()),
        int((~is_target).sum()),
        detectable,
        more_trials(is_target.sum(), detectable),
        response.wave.kind if is_found else "none",
        response.eyes,
        response.measured,
        response.wave.is_placed,
        float(evidence[0]),
    )


def timed_batch(epochs: EpochsLike) -> Batch:
    """Take Epochs, of which none is there twice."""
    batch = read_input(epochs)
    if batch.epochs is None:
        raise TypeError("Expected mne.Epochs: an array has no times.")
    if n_copies := copied_epochs(batch.data).sum():
        raise ValueError(
            f"{n_copies} epochs are copies of others, which would count as evidence "
            "twice. Drop them."
        )
    check_signal(batch.epochs)
    return batch


def detectable_amplitude(
    family: Evidence, by_chance: Array, rivals: Array, members: Array
) -> float:
    """Return the size at which a wave passes the ``rivals``, with the hardest map."""
    limit = np.quantile(rivals, 1 - ALPHA)
    wave = bump(family.times, *_USUAL_SHAPE) * (contrast_of(members) @ members)
    shifts = [family.z_of_wave(np.outer(scalp, wave)) for scalp in family.maps]
    sizes = [
        _size_that_passes(family, by_chance[:300], shift, limit, len(members))
        for shift in shifts
        if np.abs(shift).max() > 0  # an average reference takes out an even map
    ]
    return max(sizes, default=np.inf)


def _size_that_passes(
    family: Evidence, by_chance: Array, per_volt: Array, limit: float, n_epochs: int
) -> float:
    """Add ever larger waves to the permutations, until enough are found."""
    low, high = np.log([0.5, 100]) - np.log(np.abs(per_volt).max())
    for _ in range(8):
        middle = (low + high) / 2
        added = np.exp(middle) * per_volt
        # A wave also adds to the spread of the epochs, which each z is measured by.
        z = (by_chance + added) / np.sqrt(1 + added**2 / n_epochs)
        found = family.weigh(z) > limit
        low, high = (low, middle) if found.mean() >= _POWER else (middle, high)
    return float(np.exp((low + high) / 2))


def more_trials(count: float, detectable: float) -> int:
    """Return how many more would show a usual P300. Noise falls with their root."""
    return int(np.clip(np.ceil(count * ((detectable / USUAL) ** 2 - 1)), 0, 1e9))


def reach_in_words(count: int, detectable: float, more: int) -> str:
    """Say what a recording could have shown."""
    text = (
        f"With {count} trials, a broad P300 of {1e6 * detectable:.2g} µV would "
        "probably have been found."
    )
    if more:
        about = float(f"{more:.2g}")
        text += f" One of {1e6 * USUAL:g} µV would need about {about:.0f} more."
    return text
