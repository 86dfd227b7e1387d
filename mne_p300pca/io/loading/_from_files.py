"""Read files of any format, filter them, and cut or crop their epochs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._settings import FILTER, Settings
from ...core import (
    BY_OTHERS,
    MARKED,
    Array,
    Band,
    PathLike,
    Record,
    Run,
    SliceableEpochs,
    cut_runs,
    data_channels,
    decimation,
    flat_channels,
    noting_warnings,
    progress,
    reading,
    retype,
    stored_record,
    usable_flashes,
    window_samples,
)
from .._one_file import read_file
from ..markers._choice import matches
from ..recording._options import Markers, Options, each_file
from ..recording._parts import first_parts, kept_whole
from ..steps._account import cross_examine
from ..steps._channels import UNWANTED
from ..steps._file import ReadFile, count_roles
from ..steps._runs import check_targets, make_tables, match_runs
from ..steps._saved import join_saved
from ..steps._sessions import chosen_files
from ._behaviour import (
    add_behaviour,
    check_responses,
    refuse_responses,
    without_responses,
)
from ._from_epochs import filter_and_crop, not_applied
from ._preparing import apply_prepare, name_of
from ._trials import Needs, Trials

_LABELS = {"target", "nontarget", "text", "layout"}


def from_files(
    paths: Sequence[PathLike],
    settings: Settings,
    keywords: dict[str, Any],
    needs: Needs,
) -> Trials:
    """Return the flashes of files that join as runs, or the epochs at some markers."""
    paths = first_parts(paths)
    markers, behaviour = needs.markers, needs.behaviour
    keywords = keywords | {"every_stimulus": needs.every_stimulus}
    if markers is not None:
        if labels := sorted(_LABELS.intersection(keywords)):
            raise ValueError(
                f"{labels[0]}= labels targets, and does not go with stimuli or with "
                "other conditions than target and nontarget."
            )
        keywords |= {"target": markers, "nontarget": markers}
    text = keywords.pop("text", None)
    paths, options = chosen_files(paths, each_file(paths, keywords))
    with kept_whole(paths):
        files = _read(paths, options, settings)
        if files[0].is_cut:
            refuse_responses(behaviour)
        elif behaviour is not None and markers is None:
            for file in files:
                without_responses(file, behaviour)
        tables = make_tables(files, text)
        match_runs(files, tables)
        if markers is None:
            check_targets(files, tables, options[0])
        else:
            _name_markers(files, tables, markers)
        if needs.every_stimulus:
            for file, table in zip(files, tables, strict=True):
                table["marker"] = file.markers
        if behaviour is not None and not files[0].is_cut:
            for file, table in zip(files, tables, strict=True):
                add_behaviour(file, table, behaviour, options[0].delay)
            check_responses(files, tables, behaviour)
        epochs, record, spreads = _cut(files, tables, settings, options[0].delay)
    cross_examine(files, tables, options[0].delay)
    first = 0
    for file, table in zip(files, tables, strict=True):
        file.description.runs = (first + np.unique(table["run"])).tolist()
        first = file.description.runs[-1] + 1
    left_out = files[0].description.left_out
    record.excluded = [name for name, why in left_out.items() if why in UNWANTED]
    if settings.prepare is not None and not files[0].is_cut:
        record.prepared_by = name_of(settings.prepare)
    others = set(left_out).intersection(data_channels(epochs.info))
    if others:
        retype(epochs, dict.fromkeys(others, "misc"))
    return Trials(epochs, record, flat_channels(epochs, spreads), files=files)


def count_usable(file: ReadFile, run: Run, settings: Settings) -> Array:
    """Tell which of a file's flashes have an epoch, and account for the others."""
    found = file.description
    window = window_samples(settings.tmin, settings.tmax, found.sfreq)
    with noting_warnings(found):
        usable = usable_flashes(run, *window)
    file.count_windows(run, usable)
    return usable


def _read(
    paths: Sequence[PathLike], options: list[Options], settings: Settings
) -> list[ReadFile]:
    band = Band.edges(settings.l_freq, settings.h_freq, settings.causal)
    is_causal = "causal" in settings.given and band.causal
    files = []
    for path, own in zip(progress(paths, "Reading"), options, strict=True):
        file = read_file(path, own)
        files.append(file)
        if settings.prepare is not None and file.is_cut:
            not_applied("prepare", "the epochs are already cut", f"{path}: ")
        elif settings.prepare is not None:
            apply_prepare(file, settings.prepare)
        file.prepare()
        if not file.is_cut:
            file.signal.filter(band)
        elif is_causal and Band.of(file.signal.info).causal != band.causal:
            raise ValueError(
                f"{path}: saved epochs cannot be filtered causally (causal=)."
            )
    return files


def _name_markers(
    files: list[ReadFile], tables: list[pd.DataFrame], markers: Markers
) -> None:
    """Put each marker's name into the tables, and take none for a target."""
    for file, table in zip(files, tables, strict=True):
        if not len(table):
            with reading(file.description.file):
                matches(file.marks.names, markers)
        table["marker"] = file.markers
        table["target"] = pd.array([None] * len(table), "boolean")
        file.description.markers = {}
        count_roles(file, table["target"])


def _cut(
    files: list[ReadFile], tables: list[pd.DataFrame], settings: Settings, delay: float
) -> tuple[SliceableEpochs, Record, Array | None]:
    """Return the epochs, their record, and how much they varied before the filter."""
    shared = set.intersection(*(set(file.signal.info["ch_names"]) for file in files))
    names = [name for name in files[0].signal.info["ch_names"] if name in shared]
    if files[0].is_cut:
        files[0].signal.pick(names)
        return *_join(files, tables, settings.without_defaults(*FILTER), delay), None
    runs = [file.as_run(table) for file, table in zip(files, tables, strict=True)]
    kept = [
        count_usable(file, run, settings) for file, run in zip(files, runs, strict=True)
    ]
    window = settings.tmin, settings.tmax
    epochs = cut_runs(runs, kept, *window, names, settings.decim, delay)
    spreads = [run.spreads for run in runs if run.spreads is not None]
    return epochs, stored_record(epochs), np.concatenate(spreads)


def _join(
    files: list[ReadFile], tables: list[pd.DataFrame], settings: Settings, delay: float
) -> tuple[SliceableEpochs, Record]:
    record = Record(delay=delay)
    baselines = []
    for file in files:
        found = file.description
        earlier = stored_record(file.signal).dropped
        record.count_dropped(BY_OTHERS, earlier.get(BY_OTHERS, 0))
        record.count_dropped(MARKED, file.n_marked)
        baselines.append(file.signal.baseline and tuple(file.signal.baseline))
        with noting_warnings(found):
            filter_and_crop(file.signal, settings, record, f"{found.file}: ")
        found.notes.append(
            f"It holds epochs, which were low-passed at {record.low_pass:g} Hz."
            if record.low_pass
            else "It holds epochs, which are not filtered again."
        )
    epochs = join_saved(files, tables)
    if len(set(baselines)) > 1:
        record.baseline = None
    elif record.baseline and record.baseline[0] >= epochs.tmin - 1e-6:
        epochs.baseline = baselines[0]
    epochs.decimate(decimation(settings.decim, epochs.info), verbose="error")
    return epochs, record
