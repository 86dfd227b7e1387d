"""The table of formats."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...core import require
from ..recording._options import Options
from ..recording._recording import Recording
from ._averages import AVERAGES, read_averages
from ._brainvision import read_brainvision
from ._cnt import is_neuroscan, read_cnt
from ._gdf import read_gdf
from ._mne import read_fif, read_other
from ._saved import read_saved
from ._typed import is_typed, read_typed
from .bci2000._header import is_bci2000
from .bci2000._reader import read_bci2000
from .edf._bigp3bci import is_bigp3bci, read_bigp3bci
from .edf._reader import read_edf
from .eeglab._reader import read_eeglab
from .matlab._bnci import is_bnci, read_bnci
from .matlab._competition import is_competition, read_competition
from .matlab._gtec import is_gtec, read_gtec
from .matlab._variables import refuse_matlab
from .text._dialect import is_table
from .text._reader import read_text_file
from .xdf._reader import read_xdf
from .xdf._streams import is_xdf


@dataclass(frozen=True)
class Format:
    """A kind of file. It must have one of the suffixes, if any, and pass the test."""

    name: str
    suffixes: tuple[str, ...]
    test: Callable[[Path], bool] | None
    read: Callable[[Path, Options], Recording]
    #: The module of the extra ``formats`` that it needs.
    needs: str | None = None


_SAVED = ("-epo.fif", "_epo.fif", "-epo.fif.gz", "_epo.fif.gz")
_MAT = (".mat",)

#: The first that fits is taken.
FORMATS = (
    Format("BCI2000", (), is_bci2000, read_bci2000),
    Format("XDF", (), is_xdf, read_xdf, "pyxdf"),
    Format("XDF", (".xdf", ".xdfz", ".xdf.gz"), None, read_xdf, "pyxdf"),
    Format("g.tec", _MAT, is_gtec, read_gtec),
    Format(
        "BCI Competition",
        _MAT,
        is_competition,
        read_competition,
    ),
    Format("BNCI", _MAT, is_bnci, read_bnci),
    Format("MATLAB", _MAT, None, refuse_matlab),
    Format("bigP3BCI", (".edf",), is_bigp3bci, read_bigp3bci),
    Format("EDF", (".edf",), None, read_edf),
    Format("BDF", (".bdf",), None, read_edf),
    Format("EEGLAB", (".set",), None, read_eeglab),
    Format("Neuroscan CNT", (".cnt",), is_neuroscan, read_cnt),
    Format("MNE epochs", _SAVED, None, read_saved),
    Format("MNE averages", AVERAGES, None, read_averages),
    Format("FIF", (".fif", ".fif.gz"), None, read_fif),
    Format("typing session", (), is_typed, read_typed),
    Format("BrainVision", (".vhdr", ".ahdr"), None, read_brainvision),
    Format("GDF", (".gdf",), None, read_gdf),
    Format("text", (".csv", ".tsv", ".txt", ".easy"), None, read_text_file),
    Format("text", (), is_table, read_text_file),
    Format("a format that MNE opens", (), None, read_other),
)


def choose_format(path: Path, options: Options) -> Format:
    """Return the first format that fits a file."""
    name = path.name.lower()
    row = next(
        row
        for row in FORMATS
        if name.endswith(row.suffixes or "") and (row.test is None or row.test(path))
    )
    if row.needs:
        require(row.needs, "formats", f"Reading {row.name}")
    if row.name != "XDF" and (options.eeg_stream or options.marker_stream):
        raise ValueError("eeg_stream= and marker_stream= apply to XDF files only.")
    return row


def format_named(name: str) -> Format:
    """Return a format by its name."""
    return next(row for row in FORMATS if row.name == name)
