"""Run a dynamic speller over a recording."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import (
    Array,
    flash_timing,
    flashes_per_repetition,
    layout_of,
    read_speller_table,
)
from ._rate import information_transfer_rate
from ._scored import attended_of, new_runs, read_scores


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


def replay(
    settings: Any, probabilities: Any, metadata: Any, pause: float | None
) -> Replay:
    """Give each character's flashes to a new ``DynamicSpeller`` with these settings."""
    probabilities = read_scores(probabilities)
    table = read_speller_table(metadata, len(probabilities)).reset_index(drop=True)
    if "onset" in table:  # the rows may be shuffled
        table = table.sort_values(["character", "onset"], kind="stable")
    n_symbols = len(settings.layout.symbols)
    if layout_of(table) == settings.layout:
        speller = settings.restarted()
    else:
        share = float(table["lit"].map(len).mean() / n_symbols)
        speller = settings.restarted(flashes_per_repetition(table), share)
    rows = []
    characters = table.groupby("character")
    for starts_run, (character, flashes) in zip(
        new_runs(table), characters, strict=True
    ):
        if starts_run:
            speller.start_run()
        row = {"character": character, "attended": attended_of(flashes)}
        rows.append(row | _spell(speller, probabilities[flashes.index], flashes["lit"]))
    decisions = pd.DataFrame(rows)
    if speller.language is not None:
        chosen = speller.snapshot.view.chosen
        decisions["final"] = [chosen.get(number) for number in range(len(rows))]
    return _sum_up(decisions, table, n_symbols, pause)


def _spell(speller: Any, probabilities: Array, lit: Iterable[Any]) -> dict[str, Any]:
    """Run over one character, and return its columns of a ``Replay``."""
    n_flashes = 0
    for probability, symbols in zip(probabilities, lit, strict=True):
        decision = speller.update(None, probability, list(symbols))
        n_flashes += 1
        if not speller.n_flashes:
            break
    else:
        decision = speller.decide()
    if decision is None:
        return {"symbol": None, "probability": np.nan, "n_flashes": n_flashes}
    return asdict(decision)


def _sum_up(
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
