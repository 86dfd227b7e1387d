"""Watch the wiring of a live stream, and undo the faults that are certain."""

from collections import deque

import numpy as np

from ...classifiers import (
    FEWEST_BINS,
    Covariances,
    MatchedFilter,
    WiringFault,
    described,
    diagnose,
    undoing,
)
from ...core import Array, bin_means, warn

#: The looks at the signal, two a second, that are judged together, and the fewest.
_MOST_LOOKS = 36
_FEWEST_LOOKS = 20
#: They are judged after each so many looks.
_EVERY = 4
#: A finding counts when it has been made so often in a row. Stopping needs more.
_TO_UNDO = 2
_TO_STOP = 4


class WiringWatch:
    """Compares the last seconds with training, whether anything flashes or not."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._looks: deque[Array] = deque(maxlen=_MOST_LOOKS)
        self._n_looks = 0
        self._findings: deque[list[WiringFault]] = deque(maxlen=_TO_STOP)
        #: The channels as they were when a helper accepted them.
        self._accepted: Covariances | None = None
        self.faults: list[WiringFault] = []

    @property
    def trouble(self) -> str | None:
        """Why nothing may be typed, unless the faults can be undone."""
        if all(fault.certain for fault in self.faults):
            return None
        return f"it seems that {described(self.faults)}; check the leads"

    def undone(self, samples: Array) -> Array:
        """Return channels by samples as they would be with the wiring of training."""
        if not self.faults or self.trouble:
            return samples
        return undoing(self.faults, self._names) @ samples

    def look(self, epoch: Array, matched: MatchedFilter) -> bool:
        """Take the newest epoch as it came. Tell whether ``faults`` has changed."""
        binned = bin_means(epoch, matched.bin_size)
        if binned.shape[1] < FEWEST_BINS:
            return False
        self._looks.append(binned)
        self._n_looks += 1
        if len(self._looks) < _FEWEST_LOOKS or self._n_looks % _EVERY:
            return False
        usual = self._accepted or Covariances.of_training(matched)
        if usual is None:
            return False
        found = self._find(usual, Covariances.of_epochs(np.array(self._looks)))
        self._findings.append(found)
        if _named(found) == _named(self.faults) or not self._has_lasted(found):
            return False
        self.faults = found
        self._tell()
        return True

    def accept(self) -> None:
        """Take the wiring as it is now for the right one."""
        if self.trouble:
            self._accepted = Covariances.of_epochs(np.array(self._looks))
            self._findings.clear()
            self.faults = []

    def _find(self, usual: Covariances, now: Covariances) -> list[WiringFault]:
        """Diagnose. A known fault stays for as long as undoing it does good."""
        if self.faults and not self.trouble:
            mended = now.mixed(undoing(self.faults, self._names))
            if mended.is_nearer_than(now, usual):
                more = diagnose(usual, mended, self._names)
                return self.faults + more
        return diagnose(usual, now, self._names)

    def _has_lasted(self, found: list[WiringFault]) -> bool:
        recent = list(self._findings)
        if found and all(fault.certain for fault in found):
            same = [_named(each) == _named(found) for each in recent[-_TO_UNDO:]]
            return sum(same) == _TO_UNDO
        if len(recent) < _TO_STOP:
            return False
        if not found:
            return not any(recent if self.trouble else recent[-_TO_UNDO:])
        # A doubtful fault may go by several names. The first one stays on the screen.
        is_new = [bool(each) and _named(each) != _named(self.faults) for each in recent]
        return all(is_new) and not self.trouble

    def _tell(self) -> None:
        channels = [name for fault in self.faults for name in fault.channels]
        if not self.faults:
            warn("wiring", "The leads are wired as in training again.")
        elif self.trouble:
            warn(
                "wiring",
                f"It seems that {described(self.faults)}. Nothing is typed until the "
                "leads are put right, or accepted as they are. Check the last words.",
                channels=channels,
            )
        else:
            warn(
                "wiring",
                f"It seems that {described(self.faults)}. That is undone from now on. "
                "Check the leads, and the last words.",
                channels=channels,
            )


def _named(faults: list[WiringFault]) -> list[tuple[str, tuple[str, ...], bool]]:
    """Return what tells faults apart. A gain's factor is never measured twice alike."""
    return sorted((fault.kind, fault.channels, fault.certain) for fault in faults)
