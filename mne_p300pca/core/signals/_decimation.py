"""Keep only every so many samples, where the low-pass allows that."""

from typing import NamedTuple

import mne
import numpy as np

from ..support._checks import check_number
from ._clock import same_rate


class TargetRate(NamedTuple):
    """The rate that a model expects, to be reached by decimating if that can."""

    sfreq: float


Decim = int | str | TargetRate
#: The least rate over the low-pass's edge, which MNE asks for too.
_LEAST = 3
#: The same for "auto". The filter is gentle, so this leaves it more room.
_AMPLE = 5


def check_decim(decim: Decim) -> None:
    """Require a whole number from 1 on, or "auto"."""
    if decim != "auto" and not isinstance(decim, TargetRate):
        check_number('decim, unless it is "auto",', decim, 1, integer=True)


def decimation(decim: Decim, info: mne.Info) -> int:
    """Return the factor for a filtered signal, or refuse one that would alias."""
    sfreq = info["sfreq"]
    ratio = sfreq / info["lowpass"]
    if isinstance(decim, TargetRate):
        factor = round(sfreq / decim.sfreq)
        fits = 1 < factor <= ratio / _LEAST and same_rate(sfreq / factor, decim.sfreq)
        return factor if fits else 1
    if decim == "auto":
        factors = range(max(1, int(ratio / _AMPLE)), 0, -1)
        # A rate that is a whole number is worth a few more samples.
        whole = next((factor for factor in factors if sfreq % factor == 0), 1)
        return whole if 2 * whole > factors[0] else factors[0]
    assert not isinstance(decim, str)
    if decim > 1 and ratio / decim < _LEAST:
        raise ValueError(
            f"decim={decim} leaves {sfreq / decim:g} Hz, but the signal reaches "
            f"{info['lowpass']:g} Hz, so fast waves would pass for slow ones. Take at "
            f"most {max(1, int(ratio / _LEAST))}, or filter with a lower h_freq."
        )
    return decim


def decimated_info(info: mne.Info, factor: int) -> mne.Info:
    """Return ``info`` at a lower rate. MNE sets that only by decimating."""
    if factor == 1:
        return info
    zeros = np.zeros((1, info["nchan"], factor + 1))
    dummy = mne.EpochsArray(zeros, info, proj=False, verbose="error")
    return dummy.decimate(factor, verbose="error").info
