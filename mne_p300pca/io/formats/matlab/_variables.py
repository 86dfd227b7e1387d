"""Read the variables of a MATLAB file, after checking that it is safe to."""

import struct
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from ....core import Array, first_bytes, require
from ...recording._errors import UnsupportedError, parsed_as
from ...recording._options import Options
from ...recording._recording import Recording
from ._tags import OVERHEAD, TooLargeError, variables

#: The values may take this many bytes as floats, and so many for each of the file's.
#: Real EEG of any sample type takes under 20.
_ALLOWANCE = 32 * 2**20
_RATIO = 64
MAX_BYTES = 16 * 2**30
_HDF5 = b"\x89HDF\r\n\x1a\n"


def variable_names(path: Path) -> set[str]:
    """List the variables of a MATLAB file."""
    with parsed_as("a MATLAB file"):
        if (order := _byte_order(path)) is None:
            with _open_hdf5(path) as file:
                return {name for name in file if not name.startswith("#")}
        with path.open("rb") as file:
            return {v.name for v in variables(file, path.stat().st_size, order)} - {""}


def read_variables(path: Path, names: Collection[str] | None) -> dict[str, Any]:
    """Read some variables, or all. Structs become dicts, and no axis has length one."""
    wanted = variable_names(path) & set(names) if names else None
    if wanted is not None and not wanted:
        return {}
    sizes = (
        file.stat().st_size
        for file in (path, path.with_suffix(".fdt"))
        if file.exists()
    )
    budget = min(MAX_BYTES, _ALLOWANCE + _RATIO * sum(sizes))
    with parsed_as("a MATLAB file"):
        try:
            return _read(path, wanted, budget)
        except TooLargeError:
            pass
    raise ValueError(
        f"It unpacks to over {budget // 2**20} MiB, far more than a recording of its "
        "size can. If it is one, save it without compression."
    )


def numbers(variables: dict[str, Any], name: str) -> Array:
    """Return a variable that must be there and hold real numbers."""
    value = variables.get(name)
    if not isinstance(value, np.ndarray | np.generic | int | float) or (
        np.asarray(value).dtype.kind not in "biuf"
    ):
        raise ValueError(f"It has no numeric variable {name!r}.")
    return np.asarray(value)


def records(value: Any) -> list[dict[str, Any]]:
    """Return a struct, a struct array or a cell of structs as a list of dicts."""
    if not isinstance(value, dict):
        items = value if isinstance(value, list) else np.ravel(value)
        return [item for item in items if isinstance(item, dict)]
    # pymatreader gives a struct array as one dict of lists.
    lengths = {len(v) if isinstance(v, list) else -1 for v in value.values()}
    if len(lengths) == 1 and (count := lengths.pop()) >= 0:
        return [{key: v[index] for key, v in value.items()} for index in range(count)]
    return [value]


def refuse_matlab(path: Path, options: Options) -> Recording:
    """Say that no reader knows these variables."""
    raise UnsupportedError(
        "Expected the variables of the BCI Competitions (signal, Flashing, "
        "StimulusCode), of g.tec (y, trig, fs) or of BNCI (data, or s1, s2...), found "
        f"{sorted(variable_names(path))[:20]}."
    )


def _byte_order(path: Path) -> str | None:
    """Return the byte order, or None for version 7.3, which is HDF5."""
    head = first_bytes(path, 520)
    if _HDF5 in (head[:8], head[512:]):
        return None
    order = {b"IM": "<", b"MI": ">"}.get(head[126:128])
    if order is None or struct.unpack(order + "H", head[124:126])[0] != 0x100:
        raise ValueError("no header of MATLAB 5 or later")
    return order


def _open_hdf5(path: Path) -> Any:
    require("pymatreader", "formats", "Reading MATLAB 7.3")
    import h5py

    return h5py.File(path, "r")


def _read(path: Path, wanted: set[str] | None, budget: int) -> dict[str, Any]:
    names = None if wanted is None else sorted(wanted)
    if (order := _byte_order(path)) is None:
        _check_hdf5(path, wanted, budget)
        from pymatreader import read_mat

        return read_mat(path, variable_names=names)
    with path.open("rb") as file:
        for variable in list(variables(file, path.stat().st_size, order)):
            if wanted is None or variable.name in wanted:
                budget -= variable.cost(file, budget)
    if budget < 0:
        raise TooLargeError
    return loadmat(path, variable_names=names, simplify_cells=True)


def _check_hdf5(path: Path, wanted: set[str] | None, budget: int) -> None:
    """Add up what reading would load, through every reference, within this file."""
    with _open_hdf5(path) as file:
        import h5py

        def children(group: Any, names: Collection[str]) -> list[Any]:
            if any(
                not isinstance(group.get(n, getlink=True), h5py.HardLink) for n in names
            ):
                raise ValueError("it links to other places")
            return [group[name] for name in names]

        waiting = children(file, wanted or [n for n in file if not n.startswith("#")])
        while waiting:
            item = waiting.pop()
            budget -= 4 * OVERHEAD
            if isinstance(item, h5py.Group):
                waiting += children(item, list(item))
            elif isinstance(item, h5py.Dataset):
                if item.external or item.is_virtual:
                    raise ValueError("it keeps values in other files")
                budget -= (item.size or 0) * max(8, item.dtype.itemsize)
                if budget >= 0 and h5py.check_ref_dtype(item.dtype):
                    if item.size * 4 * OVERHEAD > budget:
                        raise TooLargeError
                    waiting += [file[link] for link in item[()].ravel()]
            if budget < 0:
                raise TooLargeError
