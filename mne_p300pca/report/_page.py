"""A page of a report."""

from __future__ import annotations

import html
import platform
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from .._version import __version__
from ..core import check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LIBRARIES = ("mne", "scikit-learn", "numpy", "scipy", "pandas", "PyWavelets")


class Page:
    """An mne.Report that takes only plain text, so that names cannot become HTML."""

    def __init__(self, title: str) -> None:
        self.report = mne.Report(title=title, image_format="png", verbose="error")
        self._files: tuple[Path, str, bool] | None = None

    def keep_figures(self, folder: Path, suffix: str, overwrite: bool) -> None:
        """From now on, also write each figure to a file that is named by its title."""
        folder.mkdir(exist_ok=True)
        self._files = folder, suffix, overwrite

    def text(self, title: str, lines: Iterable[str]) -> None:
        self._add(title, "".join(f"<p>{html.escape(line)}</p>" for line in lines))

    def table(self, title: str, rows: Iterable[Iterable[Any]], note: str = "") -> None:
        cells = (
            "".join(f"<td>{html.escape(str(cell))}</td>" for cell in row)
            for row in rows
        )
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        table = f'<table class="table table-sm table-striped">{body}</table>'
        self._add(title, f"<p>{html.escape(note)}</p>{table}")

    def frame(
        self,
        title: str,
        table: pd.DataFrame,
        columns: Mapping[str, tuple[str, str]],
        note: str = "",
    ) -> None:
        """Show those ``columns`` that a table has, each with its heading and format."""
        shown = {name: column for name, column in columns.items() if name in table}
        cells = [
            [_cell(row[name], form) for name, (_, form) in shown.items()]
            for row in table.to_dict("records")
        ]
        self.table(title, [[heading for heading, _ in shown.values()], *cells], note)

    def figure(self, title: str, figure: Figure, caption: str) -> None:
        import matplotlib.pyplot as plt

        if self._files is not None:
            folder, suffix, overwrite = self._files
            name = re.sub(r"\W+", "-", title.lower().replace("'", ""))
            check_writable(folder / f"{name}.{suffix}", overwrite)
            figure.savefig(folder / f"{name}.{suffix}", dpi=300)
        with mne.use_log_level("error"):
            self.report.add_figure(figure, title, caption=caption, tags=("p300",))
        plt.close(figure)

    @contextmanager
    def part(self, title: str) -> Iterator[str]:
        """Leave a part out, with the reason, if these epochs do not allow it."""
        try:
            yield title
        except ValueError as reason:
            self.text(title, [f"Left out. {reason}"])

    def save(self, path: Path, overwrite: bool) -> None:
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder) / "report.html"
            self.report.save(draft, open_browser=False, verbose="error")
            write_atomically(path, draft.read_text("utf-8"), overwrite)

    def _add(self, title: str, content: str) -> None:
        self.report.add_html(content, title, tags=("p300",), replace=True)


def _cell(value: Any, form: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if pd.isna(value) else form.format(value)


def versions() -> str:
    """Name this package, Python and the libraries, with their versions."""
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    return f"mne-p300pca {__version__}, Python {platform.python_version()}, {libraries}"
