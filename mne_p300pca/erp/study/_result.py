"""The tables of an ERP study, and their files."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ...core import (
    PathLike,
    SliceableEpochs,
    check_writable,
    write_atomically,
    write_csv,
)
from ...pca import TemporalPCA

TABLES = ("measures", "contrasts", "reliability", "clusters", "people")
FILES = (*(f"{name}.csv" for name in TABLES), "methods.txt")


@dataclass(frozen=True)
class ERPStudy:
    """What :func:`erp_study` found, in volts and seconds. See :doc:`/erp`.

    Attributes
    ----------
    measures : pandas.DataFrame
        A row for each person and condition, with the columns of :func:`measure_erp`.
    contrasts : pandas.DataFrame
        A row for each ``measure`` and contrast, with its ``effect``, its ``estimate``
        (the first level less the second), the 95% interval from ``low`` to ``high``,
        the ``p_value``, and Hedges' g as ``effect_size``.
    reliability : pandas.DataFrame
        The split-half ``reliability`` of each measure and condition, its interval, and
        the ``trials_needed`` for 0.8.
    clusters : pandas.DataFrame
        For each contrast, the ``p_value`` of a difference anywhere.
    people : pandas.DataFrame
        Everyone, with their numbers of trials, whether they are ``included``, and if
        not the ``reason``.
    averages : mne.Epochs
        An epoch for each person and condition, at the channels that everyone has.
    window : tuple of float
        Where the averages were measured.
    picks : list of str
        The channels that were measured.
    methods : str
        A methods paragraph, from the settings that were used.
    factors : TemporalPCA | None
        The fitted temporal PCA, if one was asked for.
    """

    measures: pd.DataFrame = field(repr=False)
    contrasts: pd.DataFrame = field(repr=False)
    reliability: pd.DataFrame = field(repr=False)
    clusters: pd.DataFrame = field(repr=False)
    people: pd.DataFrame = field(repr=False)
    averages: SliceableEpochs = field(repr=False)
    window: tuple[float, float]
    picks: list[str]
    methods: str = field(repr=False)
    factors: TemporalPCA | None = None

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write each table as a CSV file in µV and ms, and ``methods.txt``.

        Parameters
        ----------
        folder : path-like
            The folder, which is made if need be.
        overwrite : bool
            Whether to replace existing files.
        """
        root = Path(folder).expanduser()
        root.mkdir(parents=True, exist_ok=True)
        for name in FILES:
            check_writable(root / name, overwrite)
        tables = {name: getattr(self, name) for name in TABLES}
        tables["measures"] = measures_in_units(self.measures)
        tables["contrasts"] = contrasts_in_units(self.contrasts)
        for name, table in tables.items():
            write_csv(root / f"{name}.csv", table, overwrite)
        write_atomically(root / "methods.txt", self.methods + "\n", overwrite)


def unit_of(measure: str) -> tuple[str, float]:
    """Return a measure's unit for showing, and how many make a volt or a second."""
    return ("ms", 1e3) if "latency" in measure else ("µV", 1e6)


def measures_in_units(measures: pd.DataFrame) -> pd.DataFrame:
    """Convert to µV and ms, and put the unit into each column's name."""
    table = measures.copy()
    names = {}
    for name in table.columns[table.columns.get_loc("n_trials") + 1 :]:
        unit, factor = unit_of(name)
        table[name] *= factor
        names[name] = f"{name}_{unit.replace('µV', 'uv')}"
    return table.rename(columns=names)


def contrasts_in_units(contrasts: pd.DataFrame) -> pd.DataFrame:
    """Convert to µV and ms, and add the column ``unit``."""
    table = contrasts.copy()
    units = [unit_of(name) for name in table["measure"]]
    for name in ("estimate", "low", "high"):
        table[name] = table[name] * np.array([factor for _, factor in units])
    table.insert(3, "unit", [unit.replace("µ", "u") for unit, _ in units])
    return table
