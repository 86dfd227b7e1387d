"""Bring an OnlineSpeller that an earlier release pickled into today's parts."""

from collections import deque
from typing import Any

from ...core import Array
from ...speller import MOST_EVENTS, DynamicSpeller, Event
from ._adapt import Adapter
from ._health import ElectrodeWatch


class LearningSpeller(DynamicSpeller):
    """What an adapting speller was pickled as. It did the work of ``Adapter`` too."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "learning" in state:
            self.adapter = Adapter(self, state["learning"])
            self.adapter.recent.extend(state["_binned"])

    def score(self, epoch: Array) -> float:
        """Score an epoch. The pickle refers to this method."""
        return self.adapter.score(epoch)


def upgraded_online(state: dict[str, Any]) -> dict[str, Any]:
    """Return today's attributes of an OnlineSpeller."""
    speller = state["_speller"]
    adapter = speller.adapter if isinstance(speller, LearningSpeller) else None
    events: deque[Event] = deque(maxlen=MOST_EVENTS)
    buffer = state["_buffer"]
    signature = vars(buffer)["_signature"]
    return {
        "_adapter": adapter,
        "_events": events,
        "_model": None,
        "_signature": signature,
        "_electrodes": ElectrodeWatch(signature, buffer.n_samples),
        "_excluded": [],
        "_fixed_filter": None,
        "_mends": False,
        **state,
    }
