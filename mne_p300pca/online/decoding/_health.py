"""The one judge of contacts: which electrodes have failed, and whether enough are left.

A model that beats chance knows how each channel should look. Without one, the limits
are those of any EEG.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...classifiers import FEWEST_BINS, SOUND, MatchedFilter, bin_size, outliers
from ...core import Array, Signature, bin_means, warn
from ._buffer import MISSING_SAMPLES, DamagedError, SignalBuffer
from ._quality import signal_quality

#: The seconds between two looks at the signal, and those that the limits apply to.
_STEP = 0.5
_JUDGED = 2.0
#: A channel has failed if it does in so many of the last looks.
_FAILED = 4
_LOOKS = 5
#: It has recovered after so many good looks in a row.
_RECOVERED = 8
#: After so many damaged looks in a row the signal is useless, until as many are good.
_USELESS = 3
_MOSTLY_BAD = (
    "most channels are flat or noisy; check the electrodes, and that the unit is right"
)


class Contact(NamedTuple):
    """How one electrode does."""

    name: str
    #: "good", "flat", "noisy", "mains hum" or "no signal".
    verdict: str
    #: The size of its signal from 2 to 30 Hz, or None without one.
    microvolts: float | None


class ElectrodeWatch:
    """Looks at the newest epoch twice a second, whether anything flashes or not."""

    def __init__(
        self, signature: Signature, first_look: int = 0, in_volts: bool = False
    ) -> None:
        self._signature = signature
        self._in_volts = in_volts
        self._size = bin_size(signature.rate, signature.n_times)
        #: The number of samples at which the next look is due.
        self.due = max(first_look, signature.n_times)
        self._looks: deque[Array] = deque(maxlen=_RECOVERED)
        self.bad = np.zeros(signature.n_channels, bool)
        #: Those of them that only the limits of any EEG find, so no filter leaves out.
        self._beyond_limits = self.bad
        self._verdicts = np.full(signature.n_channels, "no signal", object)
        self._damaged: deque[bool] = deque(maxlen=_USELESS)
        #: Why flashes give no evidence now. It stays the same for as long as it lasts.
        self.trouble: str | None = None

    def contacts(self, buffer: SignalBuffer) -> list[Contact]:
        """Return the verdict on each channel, with its present size."""
        sizes = [size for _, size in self._quality(buffer, buffer.n_samples)]
        rows = zip(self._signature.names, self._verdicts, sizes, strict=True)
        return [
            Contact(name, "no signal" if size is None else str(verdict), size)
            for name, verdict, size in rows
        ]

    def look(
        self,
        buffer: SignalBuffer,
        undone: Callable[[Array], Array],
        matched: MatchedFilter | None,
        mends: bool,
    ) -> Array:
        """Judge the epoch that ends at ``due``. Return the channels that recovered.

        ``undone`` puts an epoch's wiring right.
        """
        end = self.due
        self.due += max(1, round(_STEP * self._signature.rate))
        needs_limits = self._in_volts and (matched is None or matched.channels is None)
        beyond = np.zeros(len(self.bad), bool)
        if self._is_dropout(buffer, end):
            self._follow_trouble(MISSING_SAMPLES)
            return beyond
        if needs_limits and end >= self._signature.rate:
            beyond = self._words(buffer, end) != "good"
        failed, cause = self._judge(buffer, end, undone, matched, beyond)
        self._follow_trouble(cause)
        before = self.bad
        if failed is not None:
            self._looks.append(failed)
            looks = np.array(self._looks)
            self.bad = (looks[-_LOOKS:].sum(axis=0) >= _FAILED) | (
                before & looks.any(axis=0)
            )
            self._beyond_limits = self.bad & (self._beyond_limits | beyond)
            self._name_faults(buffer, end, before, failed)
            self._tell(before, mends)
        return before & ~self.bad

    def checked(
        self, epoch: Array, matched: MatchedFilter | None, mends: bool
    ) -> Array:
        """Return an epoch to score, or raise ``DamagedError`` if it is too poor."""
        if self._beyond_limits.mean() > 0.5:
            raise DamagedError(_MOSTLY_BAD)
        if mends and self._beyond_limits.any():
            epoch = epoch * ~self._beyond_limits[:, None]
        _check(epoch, matched)
        return epoch

    def _is_dropout(self, buffer: SignalBuffer, end: int) -> bool:
        """Tell a gap in the whole stream, which says nothing of any electrode."""
        recent = buffer.raw(
            end, max(self._signature.n_times, round(self._signature.rate))
        )
        is_missing = ~np.isfinite(recent)
        # A channel that is left out is zero throughout.
        return bool(
            (is_missing.any(axis=0) & (is_missing | (recent == 0)).all(axis=0)).any()
        )

    def _judge(
        self,
        buffer: SignalBuffer,
        end: int,
        undone: Callable[[Array], Array],
        matched: MatchedFilter | None,
        beyond: Array,
    ) -> tuple[Array | None, str | None]:
        """Return the channels that fail, if that can be told, and any damage."""
        failed = beyond if beyond.any() else None
        try:
            epoch = undone(buffer.epoch(end - self._signature.n_times))
            failed = beyond | self._failed(epoch, matched)
            _check(epoch, matched)
        except DamagedError as damage:
            if damage.channel is not None:
                failed = beyond | (np.arange(len(beyond)) == damage.channel)
            elif failed is None and self._in_volts:
                failed = self._words(buffer, end) != "good"
            return failed, str(damage)
        is_mostly_bad = (beyond | self._beyond_limits).mean() > 0.5
        return failed, _MOSTLY_BAD if is_mostly_bad else None

    def _follow_trouble(self, cause: str | None) -> None:
        self._damaged.append(cause is not None)
        if not any(self._damaged):
            self.trouble = None
        elif sum(self._damaged) == _USELESS:
            self.trouble = self.trouble or cause

    def _failed(self, epoch: Array, matched: MatchedFilter | None) -> Array:
        size = self._size if matched is None else matched.bin_size
        binned = bin_means(epoch, size)[np.newaxis]
        if binned.shape[2] < FEWEST_BINS:
            return np.logical_not(np.ptp(epoch, axis=1))
        if matched is None or matched.channels is None:
            return outliers(binned)
        failed = matched.failures(binned)[0] != SOUND
        unknown = ~matched.channels.used
        return failed | (unknown & outliers(binned)) if unknown.any() else failed

    def _quality(
        self, buffer: SignalBuffer, end: int
    ) -> list[tuple[str, float | None]]:
        rate = self._signature.rate
        return signal_quality(buffer.raw(end, round(_JUDGED * rate)), rate)

    def _words(self, buffer: SignalBuffer, end: int) -> Array:
        return np.array([word for word, _ in self._quality(buffer, end)], object)

    def _name_faults(
        self, buffer: SignalBuffer, end: int, before: Array, failed: Array
    ) -> None:
        """Give each channel its word when it fails, to keep until it recovers."""
        is_undecided = len(self._looks) < _FAILED
        shown = failed if is_undecided else self.bad
        self._verdicts[~shown] = "good"
        unnamed = shown & ~before
        if unnamed.any():
            quality = self._quality(buffer, end)
            usual = np.median([size or 0.0 for _, size in quality])
            for row in np.flatnonzero(unnamed):
                word, size = quality[row]
                if word == "good":  # it is unlike its training, or unlike the others
                    word = "flat" if (size or 0.0) < usual / 2 else "noisy"
                self._verdicts[row] = word

    def _tell(self, before: Array, mends: bool) -> None:
        if self.trouble and self.bad.mean() > 0.5:
            return  # the trouble says it all
        names = np.array(self._signature.names)
        remedy = "It is left out." if mends else "This model cannot replace it."
        for name in names[self.bad & ~before]:
            warn(
                "bad_channel",
                f"The channel {name} is flat or noisy: check its electrode. {remedy}",
                channels=[name],
            )
        for name in names[before & ~self.bad]:
            warn(
                "channel_recovered",
                f"The channel {name} has recovered.",
                channels=[name],
            )

    def __setstate__(self, state: dict[str, object]) -> None:
        if "_verdicts" not in state:  # an earlier release knew no limits
            signature = state["_signature"]
            assert isinstance(signature, Signature)
            ElectrodeWatch.__init__(self, signature)
        vars(self).update(state)


def _check(epoch: Array, matched: MatchedFilter | None) -> None:
    if matched is None or matched.channels is None:
        too_many = np.mean(~epoch.any(axis=1)) > 0.5
    else:
        binned = bin_means(epoch, matched.bin_size)[np.newaxis]
        too_many = matched.channels.too_many(matched.failures(binned))[0]
    if too_many:
        raise DamagedError(_MOSTLY_BAD)
