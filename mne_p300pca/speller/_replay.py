"""What a dynamic speller made of a recording."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core import flash_timing
from ._rate import information_transfer_rate


@dataclass(frozen=True)
class Replay:
    """What a :class:`DynamicSpeller` made of a recording.

    Attributes
    ----------
    decisions : pandas.DataFrame
        For each character: ``character``, ``attended``, ``symbol``, ``probability``
        and ``n_flashes``. With a language, ``symbol`` is as first shown, and ``final``
        as read in the end. Both are missing where ``idle`` typed nothing.
    accuracy : float
        The share that is right in the end, or NaN if the attended symbols are unknown.
    flashes_per_character : float
        The mean number of flashes to a decision.
    seconds_per_character : float
        Their duration, plus the pause between characters.
    transfer_rate : float
        Bits a minute.
    """

    decisions: pd.DataFrame
    accuracy: float
    flashes_per_character: float
    seconds_per_character: float
    transfer_rate: float


def sum_up(
    decisions: pd.DataFrame, table: pd.DataFrame, n_symbols: int, pause: float | None
) -> Replay:
    """Work out the accuracy and the speed of some decisions on a flash table."""
    known = decisions.dropna(subset="attended")
    spelled = known["final"] if "final" in known else known["symbol"]
    accuracy = float((spelled == known["attended"]).mean())
    interval, recorded_pause = flash_timing(table)
    n_flashes = float(decisions["n_flashes"].mean())
    seconds = n_flashes * interval + (recorded_pause if pause is None else pause)
    rate = np.nan
    if len(known):
        rate = information_transfer_rate(accuracy, n_symbols, seconds)
    return Replay(decisions, accuracy, n_flashes, seconds, float(rate))
