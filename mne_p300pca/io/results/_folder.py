"""Write a command's results all together, and touch no file that is not its own."""

import os
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PurePosixPath

from ...core import PathLike, as_bytes, warn, write_together
from ._list import LIST, digest, list_text, read_lists


class ResultsFolder:
    """Collects the files of one run of a ``job``, until ``write`` replaces the last's.

    With ``overwrite``, it also replaces the user's files that have the same names.
    """

    def __init__(self, path: PathLike, job: str, overwrite: bool = False) -> None:
        self.path = Path(path).expanduser()
        #: Where each file was written. That is under another name if its own is taken.
        self.written: dict[str, Path] = {}
        self._job = job
        self._overwrite = overwrite
        self._files: dict[str, bytes] = {}
        read_lists(self.path)  # a newer format is refused before the work

    def __fspath__(self) -> str:
        return str(self.path)

    def has_results(self) -> bool:
        """Tell whether any command has written results here."""
        return bool(read_lists(self.path))

    def add(self, files: Mapping[str, str | bytes]) -> None:
        """Take more files, by their names within the folder."""
        self._files |= {name: as_bytes(content) for name, content in files.items()}

    def write(self) -> None:
        """Write the files, and then remove the job's earlier ones."""
        lists = read_lists(self.path)
        own = lists.pop(self._job, {})
        of_others = {name for files in lists.values() for name in files}
        places = {name: self._place(name, own, of_others) for name in self._files}
        files = {places[name]: content for name, content in self._files.items()}
        lists[self._job] = {name: digest(content) for name, content in files.items()}
        edited = [name for name in own if self._is_edited(name, own[name])]
        copies = {n: self._free(n, "edited", ()) for n in edited if n in files}
        files |= {new: (self.path / old).read_bytes() for old, new in copies.items()}
        files[LIST] = as_bytes(list_text(lists))
        write_together({self.path / name: content for name, content in files.items()})

        self.written = {name: self.path / place for name, place in places.items()}
        self._remove(set(own) - set(files) - set(edited))
        for name, place in places.items():
            if place != name:
                warn(
                    "file_in_the_way",
                    f"{self.path / name} was not written by {self._job}, so it is "
                    f"kept, and the new one is {place}.",
                )
        for name, copy in copies.items():
            warn(
                "file_in_the_way",
                f"{self.path / name} was changed since {self._job} wrote it, so that "
                f"version is kept as {copy}.",
            )

    def list_too(self, files: Mapping[str, bytes]) -> None:
        """Count some files that were just written among the job's results, if any."""
        lists = read_lists(self.path)
        if self._job in lists:
            lists[self._job] |= {name: digest(each) for name, each in files.items()}
            write_together({self.path / LIST: as_bytes(list_text(lists))})

    def _place(self, name: str, own: Container[str], of_others: Container[str]) -> str:
        if name in own or not os.path.lexists(self.path / name):
            return name
        if self._overwrite and name not in of_others:
            return name
        return self._free(name, self._job, own)

    def _free(self, name: str, word: str, own: Container[str]) -> str:
        """Return a name like ``people-erp.csv`` that is not taken, unless by us."""
        path = PurePosixPath(name)
        words = (word if n == 1 else f"{word}-{n}" for n in count(1))
        names = (str(path.with_stem(f"{path.stem}-{each}")) for each in words)
        return next(n for n in names if n in own or not os.path.lexists(self.path / n))

    def _is_edited(self, name: str, sha: str) -> bool:
        path = self.path / name
        return path.is_file() and digest(path.read_bytes()) != sha

    def _remove(self, names: Iterable[str]) -> None:
        for path in (self.path / name for name in names):
            try:
                if path.is_file():
                    path.unlink()
            except OSError as error:
                warn(
                    "not_saved",
                    f"{path} shows earlier results, and could not be removed: "
                    f"{error.strerror}.",
                )
            if path.parent != self.path:
                with suppress(OSError):  # unless it is empty
                    path.parent.rmdir()


@contextmanager
def results_in(output: PathLike | None, job: str) -> Iterator[ResultsFolder | None]:
    """Give a folder that is written at the end. A command writes its own, later."""
    if output is None or isinstance(output, ResultsFolder):
        yield output
    else:
        folder = ResultsFolder(output, job)
        yield folder
        folder.write()
