"""Bring an OnlineSpeller that an earlier release pickled into today's parts."""

from collections import deque
from typing import Any

import numpy as np

from ...speller import MOST_EVENTS, DynamicSpeller, Event
from ._adapt import Adapter
from ._boundaries import CharacterBoundaries
from ._drift import WideEpoch
from ._health import ElectrodeWatch


class LearningSpeller(DynamicSpeller):
    """What an adapting speller was pickled as. It did the work of ``Adapter`` too."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "learning" in state:
            self.adapter = Adapter(self, state["learning"])
            vars(self.adapter)["recent"] = state["_binned"]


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


def hand_over_flashes(
    speller: DynamicSpeller, boundaries: CharacterBoundaries, adapter: Adapter | None
) -> None:
    """Give the open selection what other objects used to keep of its flashes."""
    counted = vars(boundaries)
    if "_n_flashes" not in counted:
        return
    selection = speller.selection
    selection.n_damaged = counted.pop("_n_flashes") - len(selection.scored)
    codes = list(counted.pop("_codes"))
    for index, flash in enumerate(selection.scored):
        flash.code = codes[index % len(codes)]
    if adapter is None:
        return
    binned = vars(adapter).pop("recent")
    wide = vars(adapter.delays).pop("_recent", None)
    if not wide:
        margins = (0, 0), (adapter.delays.reach,) * 2
        wide = [np.pad(epoch, margins) for epoch in binned]
    for flash, values in zip(reversed(selection.scored), reversed(wide), strict=False):
        flash.payload = WideEpoch(values)
