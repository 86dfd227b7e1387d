"""Which electrodes of a live stream have failed, and whether enough are left."""

from collections import deque

import numpy as np
from mne.utils import warn

from ...classifiers import FEWEST_BINS, SOUND, MatchedFilter, bin_size, outliers
from ...core import Array, Signature, bin_means
from ._buffer import DamagedError, SignalBuffer

#: The seconds between two looks at the signal.
_STEP = 0.5
#: A channel has failed if it does in so many of the last looks.
_FAILED = 4
_LOOKS = 5
#: It has recovered after so many sound looks in a row.
_RECOVERED = 8
#: After so many damaged looks in a row, the signal is of no use.
_USELESS = 3


class ElectrodeWatch:
    """Looks at the newest epoch twice a second, whether anything flashes or not."""

    def __init__(self, signature: Signature, first_look: int = 0) -> None:
        self._signature = signature
        self._size = bin_size(signature.rate, signature.n_times)
        #: The number of samples at which the next look is due.
        self.due = max(first_look, signature.n_times)
        self._looks: deque[Array] = deque(maxlen=_RECOVERED)
        self.bad = np.zeros(signature.n_channels, bool)
        self._n_damaged = 0
        #: Why flashes give no evidence now.
        self.trouble: str | None = None

    def look(
        self, buffer: SignalBuffer, matched: MatchedFilter | None, mends: bool
    ) -> Array:
        """Judge the epoch that ends at ``due``. Return the channels that recovered."""
        start = self.due - self._signature.n_times
        self.due += max(1, round(_STEP * self._signature.rate))
        failed = None
        try:
            epoch = buffer.epoch(start)
            failed = self._failed(epoch, matched)
            self.check(epoch, matched)
        except DamagedError as damage:
            self._n_damaged += 1
            self.trouble = str(damage) if self._n_damaged >= _USELESS else None
            if damage.channel is not None:
                failed = np.arange(len(self.bad)) == damage.channel
        else:
            self._n_damaged = 0
            self.trouble = None
        before = self.bad
        if failed is not None:
            self._looks.append(failed)
            looks = np.array(self._looks)
            self.bad = (looks[-_LOOKS:].sum(axis=0) >= _FAILED) | (
                before & looks.any(axis=0)
            )
            self._tell(before, mends)
        return before & ~self.bad

    def check(self, epoch: Array, matched: MatchedFilter | None) -> None:
        """Raise ``DamagedError`` if too few channels of an epoch are sound."""
        if matched is None or matched.channels is None:
            too_many = np.mean(~epoch.any(axis=1)) > 0.5
        else:
            binned = bin_means(epoch, matched.bin_size)[np.newaxis]
            too_many = matched.channels.too_many(matched.failures(binned))[0]
        if too_many:
            raise DamagedError(
                "most channels are flat or noisy; check the electrodes, and that the "
                "unit is right"
            )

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

    def _tell(self, before: Array, mends: bool) -> None:
        names = np.array(self._signature.names)
        remedy = "It is left out." if mends else "This model cannot replace it."
        for name in names[self.bad & ~before]:
            warn(f"The channel {name} is flat or noisy: check its electrode. {remedy}")
        for name in names[before & ~self.bad]:
            warn(f"The channel {name} has recovered.")
