"""A person's own texts, in the encodings that people save."""

import os
import re
from pathlib import Path

from ..core import LEGACY, PathLike, read_text, reading, text_encoding
from ._keys import words_in
from ._lexicon import word_list

_CODE_PAGES = (
    *(LEGACY, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("iso8859-2", "koi8-r", "mac-roman"),
)


def read_own_text(source: PathLike, language: str) -> str:
    """Return the content of a file, or a string that is not a file's name as it is."""
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"A text is a string or a path, got {type(source).__name__}.")
    if isinstance(source, str):
        named = re.fullmatch(r"[^\n]*\.(txt|md|csv|docx?|pdf|rtf|odt)", source, re.I)
        if not (named or os.path.isfile(source)):
            return source
    if Path(source).is_file() and not Path(source).stat().st_size:
        return ""
    with reading(source) as path:
        content = path.read_bytes()
        if content.startswith((b"%PDF", b"PK\x03", b"{\\rtf")):
            raise ValueError("It is not plain text: save it as a .txt file.")
        text = read_text(path)
    if text_encoding(content) != LEGACY:
        return text
    # Nothing names a code page, so take the one that gives most real words.
    known = set(word_list(language)[0])

    def n_known(page: str) -> int:
        words = words_in(content[:100_000].decode(page, "replace"), language)
        return sum(len(word) for word in words if not word.isascii() and word in known)

    return content.decode(max(_CODE_PAGES, key=n_known), "replace")
