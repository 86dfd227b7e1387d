"""The last seconds of a stream, filtered, with a record of what is damaged."""

import numpy as np

from ...core import STUCK_SECONDS, Array, CausalFilter, Signature, true_runs

#: How late a marker may arrive, in seconds.
HISTORY = 10.0
#: The states of a sample.
_SOUND = -1
_MISSING = -2
_ALL_FLAT = -3
MISSING_SAMPLES = "samples are missing, NaN or infinite"


class DamagedError(Exception):
    """An epoch cannot be trusted; the message says why."""

    def __init__(self, message: str, channel: int | None = None) -> None:
        super().__init__(message)
        #: The channel that is to blame, if there is one.
        self.channel = channel


class SignalBuffer:
    """A ring of filtered samples. The filter starts anew after each damaged stretch.

    With ``mends``, the model can replace a channel. One that is damaged is then set to
    zero, and only over half of them damage an epoch.
    """

    #: For each channel and sample, whether it is stuck or missing. None unless it
    #: fixes.
    _dead: Array | None = None
    #: The samples before the filter. An earlier release kept none.
    _raw: Array | None = None

    def __init__(
        self, signature: Signature, reject: float | None, mends: bool = False
    ) -> None:
        assert signature.band is not None
        self._signature = signature
        self._reject = reject
        self._filter = CausalFilter(signature.band.sos(signature.rate))
        #: The most samples to add before the finished epochs are taken out.
        self.step = int(signature.rate)
        size = signature.n_times + round(HISTORY * signature.rate) + self.step
        self._ring = np.zeros((signature.n_channels, size))
        #: For each sample: good, a kind of damage, or the index of a stuck channel.
        self._faults = np.full(size, _SOUND)
        if mends:
            self._dead = np.zeros(self._ring.shape, bool)
        self.n_samples = 0
        self._stuck_after = max(8, round(STUCK_SECONDS * signature.rate))
        self._n_finite = 0
        self._last = np.full((signature.n_channels, 1), np.nan)
        self._changed_at = np.zeros((signature.n_channels, 1), int)

    def add(self, chunk: Array) -> Array:
        """Take up to ``step`` samples; return them filtered, with NaN where damaged."""
        index = self.n_samples + np.arange(chunk.shape[1])
        if self._raw is None:
            self._raw = np.full(self._ring.shape, np.nan)
        self._raw[:, index % len(self._faults)] = chunk
        present = np.isfinite(chunk)
        if self._dead is not None and not present.all():
            chunk = self._bridged(chunk, present)
        faults, stuck = self._find_faults(chunk)
        if self._dead is not None:
            self._dead[:, index % len(self._faults)] = stuck | ~present
            faults[faults >= 0] = _SOUND
        if (faults == _SOUND).all():
            filtered = self._filter(chunk)
        else:
            filtered = np.full(chunk.shape, np.nan)
            for start, stop in true_runs(faults == _SOUND):
                if start:
                    self._filter.reset()
                filtered[:, start:stop] = self._filter(chunk[:, start:stop])
            if faults[-1] != _SOUND:
                self._filter.reset()
        self._ring[:, index % len(self._faults)] = filtered
        self._faults[index % len(self._faults)] = faults
        self.n_samples += len(index)
        return filtered

    def epoch(self, start: int) -> Array:
        """Return the epoch from sample ``start``, all of which has been added."""
        if start < 0:
            raise DamagedError("they start before the stream does")
        if start < self.n_samples - len(self._faults):
            raise DamagedError(f"their markers came over {HISTORY:g} s late")
        index = np.arange(start, start + self._signature.n_times) % len(self._faults)
        faults = self._faults[index]
        names = self._signature.names
        if (faults == _MISSING).any():
            raise DamagedError(MISSING_SAMPLES)
        if (faults == _ALL_FLAT).any():
            raise DamagedError("every channel is flat or saturated")
        if faults.max() >= 0:
            channel = int(faults.max())
            raise DamagedError(
                f"channel {names[channel]} is saturated or stuck", channel
            )
        epoch = self._ring.take(index, axis=1)
        spans = np.ptp(epoch, axis=1)
        failed = spans > (self._reject or np.inf)
        if failed.any() and (self._dead is None or failed.mean() > 0.5):
            raise DamagedError(
                f"channel {names[spans.argmax()]} swings by over {self._reject:g} V; "
                "check the electrode, and that the unit is right",
                int(spans.argmax()) if failed.sum() == 1 else None,
            )
        if self._dead is not None:
            failed |= self._dead.take(index, axis=1).any(axis=1)
            epoch[failed] = 0
        return epoch

    def raw(self, stop: int, count: int) -> Array:
        """Return up to so many unfiltered samples before a recent one."""
        if self._raw is None:
            return self._ring[:, :0]
        index = np.arange(max(0, stop - count), stop) % len(self._faults)
        return self._raw.take(index, axis=1)

    def before(self, start: int, count: int) -> Array:
        """Return some samples before an epoch, with zeros where there are none."""
        index = np.arange(start - count, start)
        held = index >= max(0, self.n_samples - len(self._faults))
        return np.nan_to_num(self._ring.take(index % len(self._faults), axis=1)) * held

    def _bridged(self, chunk: Array, present: Array) -> Array:
        """Let a channel that is missing beside the others hold its last value."""
        values = np.hstack([np.nan_to_num(self._last), chunk])
        latest = np.maximum.accumulate(present * np.arange(1, values.shape[1]), axis=1)
        bridged = np.take_along_axis(values, latest, axis=1)
        bridged[:, ~present.any(axis=0)] = np.nan
        return bridged

    def _find_faults(self, chunk: Array) -> tuple[Array, Array]:
        """Return the state of each sample, and where each channel is stuck."""
        faults = np.full(chunk.shape[1], _MISSING)
        stuck = np.zeros(chunk.shape, bool)
        finite = np.isfinite(chunk).all(axis=0)
        if finite.any():
            faults[finite], stuck[:, finite] = self._find_stuck(chunk[:, finite])
        return faults, stuck

    def _find_stuck(self, chunk: Array) -> tuple[Array, Array]:
        index = self._n_finite + np.arange(chunk.shape[1])
        self._n_finite += len(index)
        faults = np.full(len(index), _SOUND)
        stuck = np.zeros(chunk.shape, bool)
        changed = chunk != np.hstack([self._last, chunk[:, :-1]])
        self._last = chunk[:, -1:].copy()
        if changed.all():
            self._changed_at[:] = index[-1]
        else:
            since = np.maximum.accumulate(np.where(changed, index, self._changed_at), 1)
            self._changed_at = since[:, -1:]
            held = index - since >= self._stuck_after - 1
            # A channel that has always been flat is a reference, not a fault.
            stuck = held & (since > 0)
            faults = np.where(stuck.any(axis=0), stuck.argmax(axis=0), faults)
            faults[held.all(axis=0)] = _ALL_FLAT
        return faults, stuck
