"""The tables of an ERP study, and their files."""

import re
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...core import (
    PathLike,
    SliceableEpochs,
    check_choice,
    check_writable,
    csv_text,
    shown_unit,
)
from ...io import ResultsFolder, file_stem
from ...pca import TemporalPCA

TABLES = ("measures", "contrasts", "reliability", "clusters", "people")
#: These are written only if they have rows.
_FURTHER = ("anova", "means", "trials", "comparison")
FILES = (*(f"{name}.csv" for name in (*TABLES, *_FURTHER)), "methods.txt")
_OF_TRIALS = ["mean_amplitude", "latency", "latency_sd", "amplitude"]
_ESTIMATES = ["estimate", "low", "high", "usual_estimate", "usual_low", "usual_high"]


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
        the ``p_value``, Hedges' g as ``effect_size``, the name of its ``test``, and a
        ``note`` if that is doubtful.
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
        The corrections that some people's EEG seems to need, and other cautions.
    anova : pandas.DataFrame
        A row for each ``measure`` and ``effect``, such as ``group:side``: ``F``, the
        uncorrected ``df1`` and ``df2``, Greenhouse and Geisser's ``epsilon``, the
        corrected ``p_value``, and ``partial_eta_squared``.
    means : pandas.DataFrame
        Each condition's amplitude over people, and its test against zero.
    trials : pandas.DataFrame
        A row for each trial that was kept, with its metadata and ``mean_amplitude``.
    comparison : pandas.DataFrame
        With a regression baseline or a robust average: each contrast of the mean
        amplitude beside the usual way's, and the ``trials_ratio`` that this would need.
    components : dict
        The ``window``, ``picks`` and ``polarity`` of each, if any were named. The
        tables then have a column ``component``, and ``window`` and ``picks`` are the
        first's.
    within : dict
        For each within-person factor, the level of each condition.
    measure : str
        The measure that the report leads with.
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
    anova: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    means: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    trials: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    comparison: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    components: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    within: dict[str, list[str]] = field(default_factory=dict, repr=False)
    measure: str = field(default="mean_amplitude", repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(ERPStudy(**state)))  # an older pickle lacks some fields

    def component(self, name: str) -> "ERPStudy":
        """Return one of the ``components`` as a study of its own, as for a plot."""
        check_choice("component", name, list(self.components))
        tables: dict[str, Any] = {}
        for kind in (*TABLES, *_FURTHER):
            if "component" in (table := getattr(self, kind)):
                table = table[table["component"] == name].drop(columns="component")
                others = table.filter(regex=r"^factor_\d+$").isna().all()
                tables[kind] = table.drop(columns=others.index[others])
        own = self.components[name]
        return replace(
            self, window=own["window"], picks=own["picks"], components={}, **tables
        )

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write each table as CSV in µV and ms, the averages, and ``methods.txt``.

        Parameters
        ----------
        folder : path-like
            The folder, which is made if need be.
        overwrite : bool
            Whether to replace existing files.
        """
        results = ResultsFolder(folder, "erp", overwrite)
        results.path.mkdir(parents=True, exist_ok=True)
        files = files_of(self)
        for name in files:
            if (results.path / name).exists():
                check_writable(results.path / name, overwrite)
        results.add(files)
        results.write()


def files_of(study: ERPStudy) -> dict[str, str | bytes]:
    """Return the name and the content of each of a study's files."""
    tables = {name: getattr(study, name) for name in (*TABLES, *_FURTHER)}
    tables["measures"] = measures_in_units(study)
    tables["trials"] = _in_units(study.trials, _OF_TRIALS, study)
    for name in ("contrasts", "means", "comparison"):
        tables[name] = estimates_in_units(tables[name], study)
    tables = {
        name: each for name, each in tables.items() if name in TABLES or len(each)
    }
    files = {
        f"{n}.csv": csv_text(t) for n, t in (tables | _factor_tables(study)).items()
    }
    return {**files, "methods.txt": study.methods + "\n", **_average_files(study)}


def _factor_tables(study: ERPStudy) -> dict[str, pd.DataFrame]:
    if study.factors is None:
        return {}
    factors = study.factors.factors_.reset_index()
    names = [f"factor_{number}" for number in factors["factor"]]
    loadings = pd.DataFrame(study.factors.loadings_.T, columns=names)
    loadings = _in_units(loadings, names, study)
    loadings.insert(0, "time_ms", 1e3 * study.factors.times_)
    return {"factors": _in_units(factors, ["latency"], study), "loadings": loadings}


def _average_files(study: ERPStudy) -> dict[str, bytes]:
    """Return a file of MNE's Evoked for each person, and one of the grand averages."""
    epochs = study.averages
    names = list(epochs.event_id)
    data = epochs.get_data(copy=False).reshape(-1, len(names), *epochs.shape[1:])
    people = study.people[study.people["included"]]
    counts = people[[f"n_trials_{name}" for name in names]].to_numpy(int)
    averages = {"grand": (data.mean(axis=0), [len(data)] * len(names))}
    for person, own, n_trials in zip(people["person"], data, counts, strict=True):
        is_plain = re.fullmatch(r"[\w-]{1,60}", person, re.ASCII)
        is_free = person.casefold() not in map(str.casefold, averages)
        averages[person if is_plain and is_free else file_stem(person)] = own, n_trials
    files = {}
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / "draft-ave.fif"
        for stem, (waves, n_trials) in averages.items():
            evokeds = [
                mne.EvokedArray(
                    wave, epochs.info, epochs.tmin, name, n, verbose="error"
                )
                for wave, name, n in zip(waves, names, n_trials, strict=True)
            ]
            mne.write_evokeds(draft, evokeds, overwrite=True, verbose="error")
            files[f"averages/{stem}-ave.fif"] = draft.read_bytes()
    return files


def unit_of(measure: str, study: ERPStudy) -> tuple[str, float]:
    """Return a measure's unit for showing, and how many make MNE's."""
    if measure == "n_effective":
        return "trials", 1
    return ("ms", 1e3) if "latency" in measure else shown_unit(study.channel_type)


def column_of(measure: str, study: ERPStudy) -> str:
    """Return a measure's name with its unit, as in ``mean_amplitude_uv``."""
    if measure == "n_effective":
        return measure
    unit = _in_ascii(unit_of(measure, study)[0])
    return f"{measure}_{unit.lower().replace('/', '_per_')}"


def measures_in_units(study: ERPStudy) -> pd.DataFrame:
    """Convert to µV and ms, and put the unit into each column's name."""
    table = study.measures
    return _in_units(
        table, table.columns[table.columns.get_loc("n_trials") + 1 :], study
    )


def estimates_in_units(table: pd.DataFrame, study: ERPStudy) -> pd.DataFrame:
    """Convert a table of contrasts to µV and ms, and add the column ``unit``."""
    if "estimate" not in table:
        return table
    table = table.copy()
    measures = table.get("measure", ["mean_amplitude"] * len(table))
    units = [unit_of(name, study) for name in measures]
    for name in table.columns.intersection(_ESTIMATES):
        table[name] = table[name] * np.array([factor for _, factor in units])
    place = table.columns.get_loc("estimate")
    table.insert(place, "unit", [_in_ascii(unit) for unit, _ in units])
    return table


def _in_units(table: pd.DataFrame, names: Any, study: ERPStudy) -> pd.DataFrame:
    names = table.columns.intersection(names)
    table = table.assign(**{n: table[n] * unit_of(n, study)[1] for n in names})
    return table.rename(columns={name: column_of(name, study) for name in names})


def _in_ascii(unit: str) -> str:
    return unit.replace("µ", "u").replace("²", "2")
