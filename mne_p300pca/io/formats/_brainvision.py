"""BrainVision: a header that names its file of samples and its file of markers."""

import filecmp
import re
import tempfile
from pathlib import Path

import mne

from ...core import annotation_samples, first_bytes, text_encoding, warn
from ..recording._errors import parsed_as
from ..recording._options import Options
from ..recording._recording import Recording, Segments
from ._mne import read_with_mne

_NAMED = re.compile(r"(?m)^(DataFile|MarkerFile)=([^\r\n]*)")
_FIELD = re.compile(r"(?m)^(\w+)=(\w+)")
#: A channel's entry is its name, its reference, and then its resolution and unit.
_REFERENCE = re.compile(r"(?m)^Ch\d+=[^,\r\n]*,([A-Za-z][^,\r\n]*),")
_CODEPAGE = re.compile(r"(?mi)^Codepage=[^\r\n]*")


def read_brainvision(path: Path, options: Options) -> Recording:
    """Read a recording, also one whose three files were renamed after it was made."""
    content = first_bytes(path, 2**24)
    text = content.decode(text_encoding(content), "replace")
    notes = []

    def locate(match: re.Match[str]) -> str:
        named = path.parent / match[2].strip()
        beside = path.with_suffix(named.suffix) if match[2].strip() else named
        if named != beside and beside.is_file():
            if not named.is_file():
                notes.append(
                    f"It names {named.name}, which is missing: took {beside.name}."
                )
                return f"{match[1]}={beside.absolute()}"
            if not filecmp.cmp(named, beside, shallow=False):
                warn(
                    "sources_disagree",
                    f"{path}: it names {named.name}, but {beside.name} lies beside it. "
                    "They disagree; used the first. If the files were renamed, correct "
                    "the header.",
                )
        return f"{match[1]}={named.absolute()}"

    with parsed_as("a BrainVision header"):
        located = _NAMED.sub(locate, text)
    if notes:
        recording = _read_with_header(path, located, options)
    else:
        recording = read_with_mne(path, options)
    recording.notes += notes
    stated = {key.lower(): value.upper() for key, value in _FIELD.findall(text)}
    recording.segments = _segments(stated, recording.signal)
    if stated.get("averagedsegments", "").isdecimal():
        recording.nave = max(1, int(stated["averagedsegments"]))
    if len(references := set(_REFERENCE.findall(text))) == 1:
        recording.reference = references.pop()
    return recording


def _read_with_header(path: Path, located: str, options: Options) -> Recording:
    with tempfile.TemporaryDirectory() as folder:
        header = Path(folder) / path.name
        # The folder's name may have letters that the header's own code page lacks.
        located = _CODEPAGE.sub("Codepage=UTF-8", located)
        header.write_bytes(located.encode(errors="surrogateescape"))
        return read_with_mne(header, options)


def _segments(stated: dict[str, str], raw: mne.io.BaseRaw) -> Segments | None:
    """Describe the segments that Analyzer cut around markers, if the file has any."""
    length = stated.get("segmentdatapoints", "")
    if stated.get("segmentationtype") != "MARKERBASED" or not length.isdecimal():
        return None
    if not int(length) or raw.n_times % int(length):
        return None
    is_zero = [name.startswith("Time 0") for name in raw.annotations.description]
    zeros = set((annotation_samples(raw)[is_zero] % int(length)).tolist())
    if len(zeros) != 1:
        return None
    return Segments(int(length), zeros.pop(), stated.get("averaged") == "YES")
