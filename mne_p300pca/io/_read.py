"""From any supported files to flashes."""

from collections.abc import Iterable, Sequence
from typing import Any

import mne
import pandas as pd

from .._settings import DECODING, WINDOW, Baseline, Prepare, Reference, Reject, Settings
from ..core import (
    Description,
    LayoutLike,
    PathLike,
    Picks,
    SliceableEpochs,
    Verbose,
    as_paths,
    copied_epochs,
    copies_finding,
    data_channels,
    join_tables,
    log_level,
    logger,
)
from ._one_file import read_file
from .loading._from_files import count_usable
from .loading._keywords import given_keywords, split_keywords
from .loading._load import load
from .loading._reference import add_recorded_reference, set_reference
from .loading._trials import Needs
from .markers._labelling import Text
from .recording._options import Markers, Options, each_file
from .recording._parts import first_parts, kept_whole
from .steps._account import cross_examine, tell_finding
from .steps._file import ReadFile, count_roles
from .steps._runs import check_targets, make_tables
from .steps._sessions import chosen_files


def read_flashes(
    paths: PathLike | Iterable[PathLike],
    *,
    l_freq: float | None = DECODING.l_freq,
    h_freq: float | None = DECODING.h_freq,
    tmin: float = DECODING.tmin,
    tmax: float = DECODING.tmax,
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
    decim: int | str = 1,
    proj: bool = False,
    recorded_reference: str | None = None,
    eog: Picks | None = None,
    session: str | int | None = None,
    acquisition: str | int | None = None,
    ocular: str | None = None,
    interpolate: bool = False,
    prepare: Prepare = None,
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
        signal goes through. None leaves an edge open. Saved epochs get
        only a low-pass, and only if you give ``h_freq``.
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
        ``{"eeg": 100e-6}`` does in MNE. A number is the limit for EEG, and the key
        ``"eog"`` has that for the EOG.
    decim : int | "auto"
        Keep only every so many samples of each filtered epoch, which never exists at
        the full rate. The rate must stay at least three times ``h_freq``. ``"auto"``
        keeps about five times ``h_freq``. ``reject`` sees the samples that are kept.
    proj : bool
        Apply the projectors that an MNE file holds, before ``reference``.
    recorded_reference : str | None
        The electrode that the others were recorded against. It is added as a channel
        of zeros before ``reference``, which then recovers its signal. ``"file"`` is the
        one that the file names, as in BIDS' ``EEGReference``.
    eog : str | int | list | None
        The channels at the eyes, where the file does not say. They are not EEG.
    session, acquisition : str | int | None
        Read only this one, by BIDS' names of the files or a column of saved epochs.
    ocular : "ica" | "regression" | None
        Correct the EEG for blinks and saccades, before ``reference``. ICA needs 8
        channels, and regression an EOG channel. See :doc:`/eyes`.
    interpolate : bool
        Then replace the EEG channels that are marked or found bad, by spherical
        splines.
    prepare : callable | None
        Your own function from ``Raw`` to ``Raw``. It gets each file before the filter,
        and must keep its rate and its samples.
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
    keywords = given_keywords(locals(), DECODING)
    with log_level(verbose):
        return load(as_paths(paths), keywords).epochs


def read_stimuli(
    paths: PathLike | Iterable[PathLike],
    stimuli: Markers,
    *,
    verbose: Verbose = None,
    **options: Any,
) -> SliceableEpochs:
    """Read the responses to several stimuli, of which nobody knows the target.

    Parameters
    ----------
    paths : path-like | list of path-like
        The files, which join as runs.
    stimuli : list
        Their markers.
    verbose : bool | str | int | None
        MNE's logging level.
    **options
        The keywords of :func:`~mne_p300pca.read_flashes`, but for those of the labels.

    Returns
    -------
    SliceableEpochs
        The epochs, with each stimulus in the column ``code``, as
        :func:`~mne_p300pca.find_attended` takes them.
    """
    with log_level(verbose):
        return load(as_paths(paths), options, needs=Needs(markers=stimuli)).epochs


def inspect(
    paths: PathLike | Iterable[PathLike],
    *,
    text: Text | None = None,
    tmin: float = DECODING.tmin,
    tmax: float = DECODING.tmax,
    verbose: Verbose = None,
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
    verbose : bool | str | int | None
        MNE's logging level.
    **options
        The other keywords of ``read_flashes``, but for those of the filter, and
        ``decim``, ``proj``, the references, the corrections, ``baseline`` and
        ``reject``.

    Returns
    -------
    list of Description
        One for each file. ``print`` shows it in a few lines.
    """
    settings, options = split_keywords(options | {"tmin": tmin, "tmax": tmax}, DECODING)
    _refuse_others(settings, WINDOW, "inspect describes the files as they are")
    files = first_parts(as_paths(paths))
    with log_level(verbose), kept_whole(files):
        files, each = chosen_files(files, each_file(files, options))
        runs = [
            _inspect_file(file, own, settings, lenient=text is None)
            for file, own in zip(files, each, strict=True)
        ]
        if labelled := [run for run in runs if run.flashes is not None]:
            tables = make_tables(labelled, text)
            check_targets(labelled, tables, each[0])
            cross_examine(labelled, tables, each[0].delay)
    return [run.description for run in runs]


def _inspect_file(
    path: PathLike, options: Options, settings: Settings, lenient: bool
) -> ReadFile:
    run = read_file(path, options, lenient)
    found = run.description
    if run.is_cut:
        found.notes.append("It holds epochs, which are not filtered again.")
    if run.flashes is None:
        count_roles(run, None)
    else:
        run.prepare()
        if run.is_cut:
            data = run.signal.get_data(data_channels(run.signal.info))
            tell_finding(found, copies_finding(copied_epochs(data)), "duplicate")
        else:
            count_usable(run, run.as_run(run.flashes.table()), settings)
    run.signal = None
    return run


def read_continuous(
    path: PathLike, *, text: Text | None = None, verbose: Verbose = None, **options: Any
) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    """Read one recording and its flash table, without filtering or cutting.

    Parameters
    ----------
    path : path-like
        A file of continuous signal, in any format.
    text : str | list | None
        The attended symbols, if they are known.
    verbose : bool | str | int | None
        MNE's logging level.
    **options
        The keywords of :func:`~mne_p300pca.read_flashes` that concern the file, and
        ``proj``, ``recorded_reference`` and ``reference``.

    Returns
    -------
    raw : mne.io.Raw
        The signal in volts. Channels that are not EEG have another type.
    flashes : pandas.DataFrame
        The flash table, with the ``sample`` of each flash as an index into the data.
    """
    settings, options = split_keywords(options, DECODING)
    _refuse_others(
        settings,
        ("proj", "recorded_reference", "reference"),
        "read_continuous neither filters nor cuts",
    )
    with log_level(verbose), kept_whole([path]):
        each = each_file([path], options | {"needs_continuous": True})
        run = read_file(path, chosen_files([path], each)[1][0])
        if run.is_cut:
            raise ValueError(f"{path}: it holds epochs, and no continuous signal.")
        table = join_tables(make_tables([run], text))
        logger.info(str(run.description))
        raw = run.signal.load_data(verbose="error")
        if settings.proj:
            raw.apply_proj(verbose="error")
        add_recorded_reference(raw, settings, [run.reference])
        if settings.reference is not None:
            set_reference(raw, settings.reference)
    return raw, table.assign(sample=run.onsets)


def _refuse_others(settings: Settings, allowed: Sequence[str], reason: str) -> None:
    if others := [name for name in settings.given if name not in allowed]:
        raise ValueError(f"{others[0]}= does not apply: {reason}.")
