"""The band-pass that files and live streams share."""

from dataclasses import dataclass

import mne
import numpy as np
from scipy import signal

from ..support._arrays import Array, batches
from ..support._checks import check_choice, check_number
from ..support._threads import in_threads
from ._causal import CausalFilter
from ._notes import FilterNote, note_filter, noted_filter

ORDER = 3
#: The causal filter whose high-pass is three first-order sections, and does not ring.
#: One section alone would let through the millivolts by which some amplifiers drift.
LIVE = "live"

#: The word for each value of ``causal``.
_PHASES: dict[bool | str, str] = {False: "zero-phase", True: "causal", LIVE: LIVE}


@dataclass(frozen=True)
class Band:
    """A third-order Butterworth filter; an edge that is None is left open."""

    l_freq: float | None
    h_freq: float | None
    causal: bool | str = False

    def __str__(self) -> str:
        return str(self._note())

    @property
    def design(self) -> str:
        """The kind of filter in words, or nothing if both edges are open."""
        if not (self.l_freq or self.h_freq):
            return ""
        if self.causal == LIVE:
            return "third order, causal"
        return f"third-order Butterworth, {_PHASES[self.causal]}"

    def _note(self) -> FilterNote:
        return FilterNote(self.l_freq, self.h_freq, _PHASES[self.causal])

    @classmethod
    def edges(
        cls, l_freq: float | None, h_freq: float | None, causal: bool | str
    ) -> "Band":
        """Take a user's edges; as in MNE, a low edge of zero is open."""
        high = None if h_freq is None else float(h_freq)
        if isinstance(causal, str):
            check_choice("causal", causal, (False, True, LIVE))
        kind = causal if isinstance(causal, str) else bool(causal)
        return cls(float(l_freq) if l_freq else None, high, kind)

    @classmethod
    def of(cls, info: mne.Info) -> "Band":
        """Tell how a signal was filtered."""
        note = noted_filter(info)
        if note is not None:
            return _from_note(note)
        high = info["lowpass"] if info["lowpass"] < info["sfreq"] / 2 else None
        return cls(info["highpass"] or None, high)

    def sos(self, sfreq: float) -> Array | None:
        """Design the filter, or return None if both edges are open."""
        low = self.l_freq
        high = self.h_freq
        for name, edge in (("l_freq", low), ("h_freq", high)):
            if edge is not None:
                check_number(f"{name} at {sfreq:g} Hz", edge, 0, sfreq / 2, strict=True)
        if low is None and high is None:
            return None
        if low is None:
            return signal.butter(ORDER, high, fs=sfreq, output="sos")
        if high is not None and low >= high:
            raise ValueError(f"l_freq ({low:g}) must be below h_freq ({high:g}).")
        if self.causal == LIVE:
            one = signal.butter(1, low, "highpass", fs=sfreq, output="sos")
            rest = Band(None, high).sos(sfreq)
            return np.vstack([one] * ORDER + ([] if rest is None else [rest]))
        if high is None:
            return signal.butter(ORDER, low, "highpass", fs=sfreq, output="sos")
        return signal.butter(ORDER, (low, high), "bandpass", fs=sfreq, output="sos")

    def apply(self, data: Array, sfreq: float) -> None:
        """Filter one unbroken stretch, channels by samples, in place."""
        sos = self.sos(sfreq)
        if sos is None:
            return
        n_times = data.shape[1]
        # Mirrored, not inverted: a noisy first sample must not become a step.
        pad = min(n_times - 1, int(sfreq * max(1.0, 2 / (self.l_freq or np.inf))))

        def apply_to(rows: slice) -> None:
            if self.causal:
                data[rows] = CausalFilter(sos)(data[rows])
            else:
                offset = data[rows, :1].copy()  # keeps a flat channel exactly flat
                data[rows] = signal.sosfiltfilt(
                    sos, data[rows] - offset, padtype="even", padlen=pad
                )
                if self.l_freq is None:
                    data[rows] += offset

        in_threads(apply_to, batches(len(data), n_times))

    def stamp(self, info: mne.Info) -> mne.Info:
        """Return a copy of ``info`` that records this filter."""
        if self.l_freq is None and self.h_freq is None and not self.causal:
            return info.copy()
        stamped = self.with_edges(info)
        note_filter(stamped, self._note())
        return stamped

    def with_edges(self, info: mne.Info) -> mne.Info:
        """Return a copy of ``info`` whose highpass and lowpass include this filter."""
        # Filtering is MNE's only public way to set them.
        dummy = mne.io.RawArray(np.zeros((info["nchan"], 64)), info, verbose="error")
        design = {"order": ORDER, "ftype": "butter", "output": "sos", "padlen": 0}
        dummy.filter(
            self.l_freq, self.h_freq, method="iir", iir_params=design, verbose="error"
        )
        return dummy.info


def own_filter(info: mne.Info) -> Band:
    """Return the filter that this package put the continuous signal through."""
    note = noted_filter(info, narrowed=False)
    return Band(None, None) if note is None else _from_note(note)


def _from_note(note: FilterNote) -> Band:
    causal = next(key for key, word in _PHASES.items() if word == note.phase)
    return Band(note.l_freq, note.h_freq, causal)
