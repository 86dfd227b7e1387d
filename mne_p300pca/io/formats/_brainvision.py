"""BrainVision: a header that names its file of samples and its file of markers."""

import filecmp
import re
import tempfile
from pathlib import Path

from ...core import first_bytes, text_encoding, warn
from ..recording._errors import parsed_as
from ..recording._options import Options
from ..recording._recording import Recording
from ._mne import read_with_mne

_NAMED = re.compile(r"(?m)^(DataFile|MarkerFile)=([^\r\n]*)")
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
    if not notes:
        return read_with_mne(path, options)
    with tempfile.TemporaryDirectory() as folder:
        header = Path(folder) / path.name
        # The folder's name may have letters that the header's own code page lacks.
        located = _CODEPAGE.sub("Codepage=UTF-8", located)
        header.write_bytes(located.encode(errors="surrogateescape"))
        recording = read_with_mne(header, options)
    recording.notes += notes
    return recording
