"""Readers of one format each, which return a plain Raw."""

from collections.abc import Sequence

import mne

from ..core import PathLike
from ._one_file import read_annotated
from .recording._options import Options


def read_raw_bci_competition(path: PathLike) -> mne.io.BaseRaw:
    """Read a P300 speller file of BCI Competition II (IIb) or III (II).

    Parameters
    ----------
    path : path-like
        A ``.mat`` file, such as ``AAS010R01.mat`` or ``Subject_A_Train.mat``.

    Returns
    -------
    mne.io.Raw
        64 channels in volts, with a montage. Each flash is an annotation
        ``target/<code>`` or ``nontarget/<code>``, or ``flash/<code>`` where the
        file has no labels. The separately stored characters of Competition III
        are joined by boundary annotations, which MNE does not filter across.

    Notes
    -----
    Neither set publishes a gain. IIb is read at a nominal 0.03 µV a unit, and
    Competition III as microvolts. No estimator depends on the unit.
    """
    return read_annotated(path, "BCI Competition", Options())


def read_raw_bci2000(
    path: PathLike, *, ch_names: Sequence[str] | None = None
) -> mne.io.BaseRaw:
    """Read a BCI2000 ``.dat`` file, with its gains, names and target states.

    Parameters
    ----------
    path : path-like
        The file: format 1.0 or 1.1, with int16, int32 or float32 samples.
    ch_names : list of str | None
        Names in place of the header's. Without either: ``Ch1``, ``Ch2``...

    Returns
    -------
    mne.io.Raw
        The signal in volts. Each flash is an annotation ``target/<code>`` or
        ``nontarget/<code>``, or ``flash/<code>`` in a free-spelling run.
    """
    return read_annotated(path, "BCI2000", Options(ch_names=ch_names, spells=False))


def read_raw_gtec(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    sfreq: float | None = None,
    units: str | None = None,
) -> mne.io.BaseRaw:
    """Read a MATLAB file with the variables ``y``, ``trig`` and ``fs``.

    Parameters
    ----------
    path : path-like
        The file. ``y`` is samples by channels; ``trig`` is +1 at a target flash
        and -1 at another, or else holds stimulus codes.
    ch_names : list of str | None
        The channel names, which the file lacks. By default ``Ch1``, ``Ch2``...
    sfreq : float | None
        The rate in Hz, in place of ``fs``.
    units : "V" | "mV" | "uV" | "nV" | None
        The unit of ``y``; microvolts by default.

    Returns
    -------
    mne.io.Raw
        The signal in volts, with the flashes as annotations.
    """
    options = Options(ch_names=ch_names, sfreq=sfreq, units=units)
    return read_annotated(path, "g.tec", options)


def read_raw_csv(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    sfreq: float | None = None,
    units: str | None = None,
    marker_column: str | int | None = None,
) -> mne.io.BaseRaw:
    """Read a CSV file with a row for each sample and a column of markers.

    The encoding, delimiter, decimal mark, header row and time unit are detected.

    Parameters
    ----------
    path : path-like
        The file.
    ch_names : list of str | None
        Names for the signal columns, in place of the header's.
    sfreq : float | None
        The rate in Hz. By default it is fitted to the timestamps.
    units : "V" | "mV" | "uV" | "nV" | None
        The unit of the signals. By default a unit in the header, as in
        ``Cz (mV)``, or else microvolts.
    marker_column : str | int | None
        The marker column, if it has no usual name such as Marker or Trigger.

    Returns
    -------
    mne.io.Raw
        The signal in volts, with an annotation ``flash/<marker>`` for each marker
        and a boundary annotation at each gap in the timestamps.
    """
    options = Options(
        ch_names=ch_names, sfreq=sfreq, units=units, marker_column=marker_column
    )
    return read_annotated(path, "text", options)
