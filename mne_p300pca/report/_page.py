"""A page of a report."""

from __future__ import annotations

import base64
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
#: Text stays text in a vector figure, so that it can be edited.
_VECTOR_TEXT: Any = {"svg.fonttype": "none", "pdf.fonttype": 42}
#: Pixels an inch on the page. A picture has twice as many, for a sharp screen.
_PIXELS = 96
_LIBRARIES = ("mne", "scikit-learn", "numpy", "scipy", "pandas", "PyWavelets")


class Page:
    """An mne.Report that takes only plain text, so that names cannot become HTML."""

    def __init__(self, title: str, figures: str | None = None) -> None:
        """Start a page. With a suffix for ``figures``, each is also a file."""
        self.report = mne.Report(title=title, image_format="png", verbose="error")
        #: What the titles that follow start with, such as the name of a component.
        self.prefix = ""
        self._suffix = figures
        self._figures: dict[str, bytes] = {}

    def text(self, title: str, lines: Iterable[str]) -> None:
        self._add(title, "".join(f"<p>{html.escape(line)}</p>" for line in lines))

    def table(
        self,
        title: str,
        rows: Iterable[Iterable[Any]],
        note: str = "",
        folded: bool = False,
    ) -> None:
        cells = ("".join(_td(str(cell)) for cell in row) for row in rows)
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        table = f'<table class="table table-sm table-striped">{body}</table>'
        wide = f'<div style="overflow-x: auto; font-size: 0.9em">{table}</div>'
        content = f"<p>{html.escape(note)}</p>{wide}"
        if folded:
            content = f"<details><summary>Show the table</summary>{content}</details>"
        self._add(title, content)

    def frame(
        self,
        title: str,
        table: pd.DataFrame,
        columns: Mapping[str, tuple[str, str]],
        note: str = "",
        folded: bool = False,
    ) -> None:
        """Show those ``columns`` that a table has, each with its heading and format."""
        shown = {name: column for name, column in columns.items() if name in table}
        cells = [
            [_cell(row[name], form) for name, (_, form) in shown.items()]
            for row in table.to_dict("records")
        ]
        self.table(
            title, [[heading for heading, _ in shown.values()], *cells], note, folded
        )

    def remarks(self, people: pd.DataFrame, headings: Mapping[str, str]) -> None:
        """Show some columns of long texts, which would not fit beside the figures."""
        rows = [
            (row["person"], heading, row[name])
            for row in people.to_dict("records")
            for name, heading in headings.items()
            if isinstance(row.get(name), str) and row[name]
        ]
        if rows:
            self.table("Warnings, and who was left out", rows, folded=len(rows) > 8)

    def figure(self, title: str, figure: Figure, caption: str) -> None:
        import matplotlib.pyplot as plt

        if self._suffix is not None:
            name = re.sub(r"\W+", "-", (self.prefix + title).lower().replace("'", ""))
            content = io.BytesIO()
            with plt.rc_context(_VECTOR_TEXT):
                figure.savefig(content, format=self._suffix, dpi=300)
            self._figures[f"figures/{name}.{self._suffix}"] = content.getvalue()
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=2 * _PIXELS)
        plt.close(figure)
        source = (
            f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
        )
        self._add(
            title,
            f'<figure class="figure d-block text-center"><img class="figure-img '
            f'img-fluid" alt="{html.escape(title)}" src="{source}" '
            f'width="{_PIXELS * figure.get_figwidth():.0f}">'
            f'<figcaption class="figure-caption">{html.escape(caption)}</figcaption>'
            "</figure>",
        )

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
        # A name of the user's may be in a title, which MNE does not escape.
        self.report.add_html(
            content,
            re.sub(r'[<>"&]', "", self.prefix + title),
            tags=("p300",),
            replace=True,
        )


def _td(text: str) -> str:
    """Let a long text break anywhere, so that a path in it widens no table."""
    style = "overflow-wrap: anywhere; min-width: 16em" * (len(text) > 60)
    return (
        f'<td style="{style}">{html.escape(text)}</td>'
        if style
        else f"<td>{html.escape(text)}</td>"
    )


def _cell(value: Any, form: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if pd.isna(value) else form.format(value)


def versions() -> str:
    """Name this package, Python and the libraries, with their versions."""
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    return f"mne-p300pca {__version__}, Python {platform.python_version()}, {libraries}"
