"""From any supported files to flashes."""

from collections.abc import Iterable, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..core import (
    Array,
    Band,
    Baseline,
    Cleaning,
    Decim,
    Description,
    LayoutLike,
    PathLike,
    Picks,
    Reference,
    Reject,
    Run,
    SliceableEpochs,
    Verbose,
    apart_finding,
    as_paths,
    attach,
    check_decim,
    copied_epochs,
    copies_finding,
    cut_runs,
    damaged_epochs,
    data_channels,
    decimation,
    join_tables,
    log_level,
    logger,
    noting_warnings,
    progress,
    reading,
    summary_lines,
    usable_flashes,
    window_samples,
)
from ._one_file import read_file
from .markers._choice import matches
from .markers._labelling import Text
from .recording._options import Markers, Options, each_file
from .steps._account import account_for_rejected, cross_examine, tell_finding
from .steps._amplitude import is_plausible
from .steps._file import ReadFile, count_roles
from .steps._runs import check_targets, make_tables, match_runs
from .steps._saved import join_saved


def read_flashes(
    paths: PathLike | Iterable[PathLike],
    *,
    l_freq: float | None = 0.5,
    h_freq: float | None = 20.0,
    tmin: float = 0.0,
    tmax: float = 0.8,
    text: Text | None = None,
    layout: LayoutLike | None = None,
    target: Markers | None = None,
    nontarget: Markers | None = None,
    n_repetitions: int | None = None,
    causal: bool | str = False,
    ch_names: Sequence[str] | None = None,
    sfreq: float | None = None,
    units: str | float | None = None,
    marker_column: str | int | None = None,
    stim_channel: str | None = None,
    picks: Picks | None = None,
    exclude: Picks | None = None,
    events: Any = None,
    delay: float = 0.0,
    eeg_stream: str | None = None,
    marker_stream: str | None = None,
    reference: Reference = None,
    baseline: Baseline = None,
    reject: Reject = None,
    decim: Decim = 1,
    verbose: Verbose = None,
) -> SliceableEpochs:
    """Read recordings, filter them, and cut an epoch for each flash.

    It logs what it read, as :func:`io.inspect` describes it, and warns where the
    flashes do not fit the EEG. See :doc:`/data` for the formats, and :doc:`/checks`.

    Parameters
    ----------
    paths : path-like | list of path-like
        The files, which join as runs. They must share their channels and rate.
    l_freq, h_freq : float | None
        The edges in Hz of the third-order Butterworth filter that the continuous
        signal goes through. None leaves an edge open. Saved epochs are not
        filtered again.
    tmin, tmax : float
        The window around each flash in seconds, both ends included. Saved epochs
        are cropped to it as far as they reach.
    text : str | list | None
        The attended symbols: one text over all the files, or a list with a text
        (or None) for each file.
    layout : Layout | mapping | None
        The symbols that each marker lights, where the file does not say.
    target : int | str | list | None
        The target marker of an oddball, where the file does not say.
    nontarget : int | str | list | None
        The other stimuli of an oddball. By default, every other marker.
    n_repetitions : int | None
        Split into characters by counting flashes, not by the pauses.
    causal : bool | "live"
        Filter forward only, exactly as :class:`OnlineSpeller` does. ``"live"`` has a
        high-pass that does not ring, and costs less accuracy than True's Butterworth.
    ch_names : list of str | None
        Names in the file's order: for all its signal channels, or for those used.
    sfreq : float | None
        The rate in Hz of a text, XDF or MATLAB file.
    units : "V" | "mV" | "uV" | "nV" | float | None
        The unit of the file's numbers, or the volts of one step, in any format. By
        default what the file says, or else microvolts.
    marker_column : str | int | None
        The column that holds the markers, by name or by number from 0: of a text file,
        of a table of events, or of an XDF marker stream with several channels.
    stim_channel : str | None
        The channel that holds the markers. By default the source that holds the
        markers asked for, or else the most.
    picks, exclude : str | int | list | None
        The channels to use as EEG whatever they look like, and those to leave out.
        Numbers count the signal channels from 0; without a header, the columns.
    events : path-like | array | pandas.DataFrame | list | None
        The markers, from a table of times or samples and codes, or MNE events. For
        several files, a list with an entry for each.
    delay : float
        The seconds from a marker to its flash on the screen.
    eeg_stream, marker_stream : str | None
        The names of the streams in an XDF file, where it has several.
    reference : "average" | str | list of str | None
        Re-reference to the average or to these channels, as ``set_eeg_reference`` does.
    baseline : tuple | None
        Subtract each epoch's mean over this stretch, as :class:`mne.Epochs` does.
        ``(None, 0)`` is all before the flash, and needs a ``tmin`` below 0.
    reject : dict | float | None
        Then drop the epochs whose range on a good channel is above this, in volts, as
        ``{"eeg": 100e-6}`` does in MNE. A number is the limit for EEG.
    decim : int | "auto"
        Keep only every so many samples of each filtered epoch, which never exists at
        the full rate. The rate must stay at least three times ``h_freq``. ``"auto"``
        keeps about five times ``h_freq``. ``reject`` sees the samples that are kept.
    verbose : bool | str | int | None
        MNE's logging level.

    Returns
    -------
    SliceableEpochs
        The flashes in volts, with the flash table as ``metadata``.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> import tempfile
    >>> raw = p3.simulate_speller_raw("HI", random_state=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = raw.save(f"{folder}/run_raw.fif", verbose="error")
    ...     flashes = p3.read_flashes(
    ...         f"{folder}/run_raw.fif", layout=p3.STANDARD_MATRIX, verbose="error"
    ...     )
    >>> len(flashes), flashes.metadata["attended"].unique().tolist()
    (360, ['H', 'I'])
    """
    files = as_paths(paths)
    check_decim(decim)
    band = Band.edges(l_freq, h_freq, causal)
    cleaning = Cleaning(reference, baseline, reject)
    options = each_file(
        files,
        {
            "layout": layout,
            "target": target,
            "nontarget": nontarget,
            "n_repetitions": n_repetitions,
            "ch_names": ch_names,
            "picks": picks,
            "exclude": exclude,
            "sfreq": sfreq,
            "units": units,
            "marker_column": marker_column,
            "stim_channel": stim_channel,
            "events": events,
            "delay": delay,
            "eeg_stream": eeg_stream,
            "marker_stream": marker_stream,
        },
    )
    with log_level(verbose):
        runs, tables = _read_runs(files, options, band, text)
        check_targets(runs, tables, options[0])
        epochs = _cut(runs, tables, (tmin, tmax), decim)
        cross_examine(runs, tables, delay)
        first = 0
        for run, table in zip(runs, tables, strict=True):
            run.description.runs = (first + np.unique(table["run"])).tolist()
            first = run.description.runs[-1] + 1
        labels = epochs.metadata["target"]
        kept = cleaning.apply(epochs)
        account_for_rejected(runs, labels, kept)
        _examine_together(runs, epochs)
        descriptions = [run.description for run in runs]
        attach(epochs.info, descriptions)
        logger.info("\n".join(summary_lines(descriptions)))
    return epochs


def read_marked(
    paths: PathLike | Iterable[PathLike],
    markers: Markers,
    *,
    l_freq: float | None,
    h_freq: float | None,
    tmin: float,
    tmax: float,
    causal: bool | str = False,
    decim: Decim = 1,
    **keywords: Any,
) -> SliceableEpochs:
    """Cut an epoch at each of some markers, whose names go into the column ``marker``.

    None of them is taken for a target, so nothing is checked against a response.
    """
    files = as_paths(paths)
    check_decim(decim)
    options = each_file(files, keywords | {"target": markers, "nontarget": markers})
    runs, tables = _read_runs(files, options, Band.edges(l_freq, h_freq, causal), None)
    for run, table in zip(runs, tables, strict=True):
        assert run.flashes is not None
        if not len(table):
            with reading(run.description.file):
                matches(run.marks.names, markers)
        table["marker"] = np.array(run.marks.names, object)[run.flashes.keep]
        table["target"] = pd.array([None] * len(table), "boolean")
    return _cut(runs, tables, (tmin, tmax), decim)


def read_stimuli(
    paths: PathLike | Iterable[PathLike], stimuli: Markers, **options: Any
) -> SliceableEpochs:
    """Read the responses to several stimuli, of which nobody knows the target.

    Parameters
    ----------
    paths : path-like | list of path-like
        The files, which join as runs.
    stimuli : list
        Their markers.
    **options
        The keywords of :func:`~mne_p300pca.read_flashes`, but for those of the labels.

    Returns
    -------
    SliceableEpochs
        The epochs, with each stimulus in the column ``code``, as
        :func:`~mne_p300pca.find_attended` takes them.
    """
    steps = [options.pop(name, None) for name in ("reference", "baseline", "reject")]
    cleaning = Cleaning(*steps)
    usual: dict[str, Any] = {"l_freq": 0.5, "h_freq": 20.0, "tmin": 0.0, "tmax": 0.8}
    epochs = read_marked(paths, stimuli, **usual | options)
    cleaning.apply(epochs)
    return epochs


def _read_runs(
    files: list[PathLike], options: list[Options], band: Band, text: Text | None
) -> tuple[list[ReadFile], list[pd.DataFrame]]:
    """Read and filter files that can join as runs, and make their flash tables."""
    runs = []
    for file, own in zip(progress(files, "Reading"), options, strict=True):
        run = read_file(file, own)
        runs.append(run)
        run.prepare()
        if not run.is_cut:
            run.signal.filter(band)
        elif band.causal:
            raise ValueError(f"{file}: saved epochs cannot be filtered causally.")
    tables = make_tables(runs, text)
    match_runs(runs, tables)
    return runs, tables


def _cut(
    runs: list[ReadFile],
    tables: list[pd.DataFrame],
    window: tuple[float, float],
    decim: Decim,
) -> SliceableEpochs:
    shared = set.intersection(*(set(run.signal.info["ch_names"]) for run in runs))
    first = runs[0]
    names = [name for name in first.signal.info["ch_names"] if name in shared]
    files = [run.description.file for run in runs]
    if first.is_cut:
        first.signal.pick(names)
        flashes = [run.flashes for run in runs if run.flashes is not None]
        epochs = join_saved(
            files, [run.signal for run in runs], flashes, tables, window
        )
        epochs.decimate(decimation(decim, epochs.info), verbose="error")
    else:
        parts = [run.as_run(table) for run, table in zip(runs, tables, strict=True)]
        kept = [
            _usable(run, part, window) for run, part in zip(runs, parts, strict=True)
        ]
        epochs = cut_runs(parts, kept, *window, names, decim)
    left_out = set(first.description.left_out) - set(epochs.info["bads"])
    if others := left_out.intersection(data_channels(epochs.info)):
        kinds = dict.fromkeys(others, "misc")
        epochs.set_channel_types(kinds, on_unit_change="ignore", verbose="error")
    return epochs


def _usable(file: ReadFile, run: Run, window: tuple[float, float]) -> Array:
    """Tell which of a file's flashes have an epoch, and account for the others."""
    found = file.description
    with noting_warnings(found):
        usable = usable_flashes(run, *window_samples(*window, found.sfreq))
    file.count_windows(run, usable)
    return usable


def _examine_together(files: list[ReadFile], epochs: SliceableEpochs) -> None:
    """Add the findings that only the epochs of all the files can give."""
    first = files[0].description
    picks = [epochs.ch_names.index(name) for name in data_channels(epochs.info)]
    is_copy = copied_epochs(epochs.get_data(copy=False), picks)
    tell_finding(first, copies_finding(is_copy))
    n_damaged = damaged_epochs(epochs.get_data(copy=False), picks).sum()
    if n_damaged and is_plausible(first.amplitude):  # else the unit was warned of
        tell_finding(
            first,
            f"{n_damaged} of the {len(epochs)} epochs are no plausible EEG: they are "
            "flat, or vary by over 5 mV. No average should keep them: see reject=.",
        )
    labels = epochs.metadata["target"].dropna().to_numpy(bool)
    finding = apart_finding(labels)
    if not any(finding in file.description.findings for file in files):
        tell_finding(first, finding)


def inspect(
    paths: PathLike | Iterable[PathLike],
    *,
    text: Text | None = None,
    tmin: float = 0.0,
    tmax: float = 0.8,
    **options: Any,
) -> list[Description]:
    """Say what :func:`~mne_p300pca.read_flashes` makes of files, even without labels.

    Parameters
    ----------
    paths : path-like | list of path-like
        The files, which need not match each other.
    text : str | list | None
        The attended symbols, if they are known.
    tmin, tmax : float
        The window that a flash must have, in seconds, not to be dropped.
    **options
        The other keywords of ``read_flashes``, but for those of the filter, and
        ``reference``, ``baseline``, ``reject`` and ``decim``.

    Returns
    -------
    list of Description
        One for each file. ``print`` shows it in a few lines.
    """
    files = as_paths(paths)
    runs = []
    each = each_file(files, options)
    for file, own in zip(files, each, strict=True):
        run = read_file(file, own, lenient=text is None)
        runs.append(run)
        if run.flashes is None:
            count_roles(run, None)
        else:
            run.prepare()
            if run.is_cut:
                data = run.signal.get_data(data_channels(run.signal.info))
                tell_finding(run.description, copies_finding(copied_epochs(data)))
            else:
                _usable(run, run.as_run(run.flashes.table()), (tmin, tmax))
        run.signal = None
    labelled = [run for run in runs if run.flashes is not None]
    if labelled:
        tables = make_tables(labelled, text)
        check_targets(labelled, tables, each[0])
        cross_examine(labelled, tables, each[0].delay)
    return [run.description for run in runs]


def read_continuous(
    path: PathLike, *, text: Text | None = None, **options: Any
) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    """Read one recording and its flash table, without filtering or cutting.

    Parameters
    ----------
    path : path-like
        A file of continuous signal, in any format.
    text : str | list | None
        The attended symbols, if they are known.
    **options
        The keywords of :func:`~mne_p300pca.read_flashes`, but for those of the filter
        and the window.

    Returns
    -------
    raw : mne.io.Raw
        The signal in volts. Channels that are no EEG have another type.
    flashes : pandas.DataFrame
        The flash table, with the ``sample`` of each flash as an index into the data.
    """
    run = read_file(path, each_file([path], options)[0])
    if run.is_cut:
        raise ValueError(f"{path}: it holds epochs, and no continuous signal.")
    table = join_tables(make_tables([run], text))
    logger.info(str(run.description))
    return run.signal.load_data(verbose="error"), table.assign(sample=run.onsets)
