"""A page of a report."""

from __future__ import annotations

import html
import io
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
from ..core import as_bytes, check_writable, write_together
from ..io import ResultsFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT = "report.html"
_LIBRARIES = ("mne", "scikit-learn", "numpy", "scipy", "pandas", "PyWavelets")


class Page:
    """An mne.Report that takes only plain text, so that names cannot become HTML."""

    def __init__(self, title: str, figures: str | None = None) -> None:
        """Start a page. With a suffix for ``figures``, each is also a file."""
        self.report = mne.Report(title=title, image_format="png", verbose="error")
        self._suffix = figures
        self._figures: dict[str, bytes] = {}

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

        if self._suffix is not None:
            name = re.sub(r"\W+", "-", title.lower().replace("'", ""))
            content = io.BytesIO()
            figure.savefig(content, format=self._suffix, dpi=300)
            self._figures[f"figures/{name}.{self._suffix}"] = content.getvalue()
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

    def files(self, name: str = REPORT) -> dict[str, bytes]:
        """Return the page under some name, and its figures, for a folder."""
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder) / REPORT
            self.report.save(draft, open_browser=False, verbose="error")
            return {name: as_bytes(draft.read_text("utf-8")), **self._figures}

    def save(self, path: Path, overwrite: bool, job: str | None = None) -> None:
        """Write the files. Among a ``job``'s results, they last as long as those."""
        files = self.files(path.name)
        for name in files:
            if (path.parent / name).exists():
                check_writable(path.parent / name, overwrite)
        write_together({path.parent / name: each for name, each in files.items()})
        if job is not None and path.name == REPORT:
            ResultsFolder(path.parent, job).list_too(files)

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
