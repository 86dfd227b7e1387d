"""The tables of an ERP study, and their files."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...core import (
    PathLike,
    SliceableEpochs,
    check_writable,
    csv_text,
    shown_unit,
)
from ...io import ResultsFolder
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
    channel_type : str
        MNE's type of the measured channels. Unless it is a voltage, amplitudes are in
        MNE's unit for that type, and the files name theirs.
    advice : tuple of str
        The corrections that some people's EEG seems to need.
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
    channel_type: str = field(default="eeg", repr=False)
    advice: tuple[str, ...] = field(default=(), repr=False)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write each table as a CSV file in µV and ms, and ``methods.txt``.

        Parameters
        ----------
        folder : path-like
            The folder, which is made if need be.
        overwrite : bool
            Whether to replace existing files.
        """
        results = ResultsFolder(folder, "erp", overwrite)
        results.path.mkdir(parents=True, exist_ok=True)
        for name in FILES:
            check_writable(results.path / name, overwrite)
        results.add(files_of(self))
        results.write()


def files_of(study: ERPStudy) -> dict[str, str]:
    """Return the name and the content of each of a study's files."""
    tables = {name: getattr(study, name) for name in TABLES}
    tables["measures"] = measures_in_units(study)
    tables["contrasts"] = contrasts_in_units(study)
    files = {f"{name}.csv": csv_text(table) for name, table in tables.items()}
    return files | {"methods.txt": study.methods + "\n"}


def unit_of(measure: str, study: ERPStudy) -> tuple[str, float]:
    """Return a measure's unit for showing, and how many make MNE's."""
    return ("ms", 1e3) if "latency" in measure else shown_unit(study.channel_type)


def column_of(measure: str, study: ERPStudy) -> str:
    """Return a measure's name with its unit, as in ``mean_amplitude_uv``."""
    unit = _in_ascii(unit_of(measure, study)[0])
    return f"{measure}_{unit.lower().replace('/', '_per_')}"


def measures_in_units(study: ERPStudy) -> pd.DataFrame:
    """Convert to µV and ms, and put the unit into each column's name."""
    table = study.measures.copy()
    names = table.columns[table.columns.get_loc("n_trials") + 1 :]
    for name in names:
        table[name] *= unit_of(name, study)[1]
    return table.rename(columns={name: column_of(name, study) for name in names})


def contrasts_in_units(study: ERPStudy) -> pd.DataFrame:
    """Convert to µV and ms, and add the column ``unit``."""
    table = study.contrasts.copy()
    units = [unit_of(name, study) for name in table["measure"]]
    for name in ("estimate", "low", "high"):
        table[name] = table[name] * np.array([factor for _, factor in units])
    table.insert(3, "unit", [_in_ascii(unit) for unit, _ in units])
    return table


def _in_ascii(unit: str) -> str:
    return unit.replace("µ", "u").replace("²", "2")
