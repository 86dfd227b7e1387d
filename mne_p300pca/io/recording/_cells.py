"""How tables of samples and of events spell numbers, times and units."""

import re
from collections.abc import Iterable

import pandas as pd

from ...core import Array

#: What sets thousands apart, beside a point or a comma.
_GAPS = " \u00a0\u202f\u2009'’"
_GROUPED = rf"[1-9]\d{{0,2}}([.,{_GAPS}]\d{{3}})+([.,]\d*)?"
_BARE = rf"({_GROUPED}|\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?"
#: A number in any style. Accountants write a negative one as (5) or 5-.
NUMBER = re.compile(rf"[-+−]?{_BARE}|\({_BARE}\)|{_BARE}-|-?nan", re.IGNORECASE)
#: A number whose one mark may be a decimal mark, or set thousands apart.
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
#: The wide digits and signs of East Asian keyboards.
_WIDE = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
#: What a spreadsheet leaves in a cell whose formula failed.
ERROR_CELL = re.compile(r"#[A-ZÄÖÜ/0!?_]{2,12}|#{3,}")


TIME = re.compile(
    r"(lsl[ _]?)?(time[ _]?stamps?|times?|t)([ _]\w+|:\d+Hz)?", re.IGNORECASE
)


SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6}


_UNIT = re.compile(
    r"(.*?)\s*[(\[_]\s*((?:[mnuµμ]|mu)?v|[muµμ]?s|sec|seconds)\s*[)\]]?", re.IGNORECASE
)


def split_unit(name: str) -> tuple[str, str]:
    """Split ``Cz (mV)`` into the name and the unit."""
    match = _UNIT.fullmatch(name[:200])
    return (match[1], match[2]) if match else (name, "")


def plain_spaces(text: str) -> str:
    """Turn no-break spaces into ordinary ones, and drop marks that have no width."""
    return re.sub("[\u00a0\u202f\u2009]", " ", re.sub("[\u200b\ufeff]", "", text))


def decimal_mark(cells: Iterable[tuple[int, str]]) -> str | None:
    """Return the decimal mark that some numbers prove, each given with its line.

    A number like 1,234 proves nothing. If there are only such, return None.
    """
    proofs: dict[str, str] = {}
    for line, cell in cells:
        digits = re.split("[eE]", cell.strip("-+−()"))[0]
        marks = re.findall("[.,]", digits)
        if not marks or _EITHER.fullmatch(digits) or not NUMBER.fullmatch(cell):
            continue
        mark = marks[-1]
        if marks.count(mark) > 1:  # then it sets thousands apart
            mark = "," if mark == "." else "."
        proofs.setdefault(mark, f"{cell} (line {line})")
    if len(proofs) > 1:
        raise ValueError(
            f"The decimal mark is ambiguous: it has both {proofs['.']} and "
            f"{proofs[',']}. Save it with one decimal mark."
        )
    return next(iter(proofs), None)


def to_numbers(cells: pd.Series, decimal: str) -> pd.Series:
    """Read text as numbers, with or without thousands. What is none becomes NaN."""
    text = cells.astype("string").str.translate(_WIDE).str.strip().str.replace("−", "-")
    text = text.str.replace(r"^\((.+)\)$", r"-\1", regex=True)
    text = text.str.replace(r"^(.*\d)-$", r"-\1", regex=True)
    separators = "[" + ("," if decimal == "." else ".") + _GAPS + "]"
    pattern = rf"[-+]?[1-9]\d{{0,2}}(?:{separators}\d{{3}})+(?:[{decimal}]\d*)?"
    is_grouped = text.str.fullmatch(pattern).fillna(False)
    text = text.mask(is_grouped, text.str.replace(separators, "", regex=True))
    if decimal == ",":
        text = text.str.replace(".", "?").str.replace(",", ".")
    return pd.to_numeric(text, errors="coerce").astype(float)


def to_unix_time(cells: pd.Series) -> Array | None:
    """Read ISO dates as seconds since 1970, or return None unless all are such."""
    if not cells.str.match(r"\s*\d{4}-\d\d-\d\d").fillna(False).all():
        return None
    dates = pd.to_datetime(
        cells.str.strip(), format="ISO8601", errors="coerce", utc=True
    )
    if not dates.notna().all():
        return None
    return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()
