"""The file of a P300Classifier. doc/upgrading.rst describes the format."""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core import (
    CORRECTIONS,
    LIVE,
    Array,
    Band,
    Layout,
    Signature,
    TooManyValuesError,
    check_number,
    layout_from_fields,
    layout_to_fields,
    parse_json,
    write_atomically,
)
from ._filter import FittedFilter, MatchedFilter
from ._repair import FEWEST_BINS, ChannelModel

FORMAT = "mne-p300pca classifier"
VERSION = 5
#: A model of uncorrected EEG is written in this format, which more releases can read.
_WITHOUT_CORRECTIONS = 4
MAX_BYTES = 64 * 2**20
#: More numbers than the largest file has room for, as they are written.
_MAX_COST = 4_000_000
#: The longest epoch, in samples.
_MAX_TIMES = 2**15
#: The most values in an epoch.
_MAX_VALUES = 2**22


@dataclass
class StoredModel:
    """The contents of a file."""

    signature: Signature
    classes: Array
    trained: FittedFilter
    layout: Layout | None


def write_model(path: Path, stored: StoredModel, overwrite: bool) -> None:
    """Write the current format."""
    if stored.signature.sfreq is None:
        raise ValueError("A model file holds the rate: fit on Epochs, or set sfreq=.")
    layout = stored.layout
    model: dict[str, Any] = {
        "signature": asdict(stored.signature),
        "classes": stored.classes,
        **asdict(stored.trained),
        "layout": layout and layout_to_fields(layout),
    }
    if not stored.signature.corrections:
        del model["signature"]["corrections"]
    model = json.loads(json.dumps(model, default=lambda array: array.tolist()))
    document = {
        "format": FORMAT,
        "format_version": VERSION
        if stored.signature.corrections
        else _WITHOUT_CORRECTIONS,
        "sha256": _checksum(model),
        "model": model,
    }
    write_atomically(path, json.dumps(document, allow_nan=False) + "\n", overwrite)


def read_model(path: Path) -> StoredModel:
    """Read and check a file of any released format."""
    if path.stat().st_size > MAX_BYTES:
        raise ValueError("It is over 64 MiB, too large to be a classifier file.")
    try:
        document = parse_json(path.read_bytes(), _MAX_COST)
        ours = document["format"] == FORMAT
    except TooManyValuesError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        ours = False
    if not ours:
        raise ValueError("It is not a classifier file, or it is damaged or cut short.")
    version = document.get("format_version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"It has the newer format version {version}, and this release reads up to "
            f"{VERSION}: upgrade mne-p300pca."
        )
    if version not in (1, 2, 3, 4, 5) or document.get("sha256") != _checksum(
        document.get("model")
    ):
        raise ValueError("It is damaged: its version or its checksum is wrong.")
    try:
        return _parse(document["model"], version)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise ValueError(f"It is damaged ({error!r}).") from error


def _checksum(model: Any) -> str:
    text = json.dumps(model, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _is_covariance(matrix: Array) -> bool:
    variances = np.diag(matrix)
    if variances.min() < 0 or not np.allclose(matrix, matrix.T):
        return False
    scale = np.sqrt(np.where(variances > 0, variances, 1))
    return bool(np.linalg.eigvalsh(matrix / scale / scale[:, None])[0] > -1e-6)


def _parse_signature(fields: dict[str, Any]) -> Signature:
    names = fields["ch_names"]
    band = fields["band"]
    n_channels = fields["n_channels"]
    n_times = fields["n_times"]
    sfreq = fields["sfreq"]
    check_number("n_times", n_times, 1, _MAX_TIMES, integer=True)
    check_number("n_channels", n_channels, 1, _MAX_VALUES // n_times, integer=True)
    check_number("sfreq", sfreq, 1, 1e5)
    check_number("tmin", fields["tmin"], -60, 60)
    if n_channels * sfreq > _MAX_VALUES:
        raise ValueError("too many channels for the rate")
    if names is not None:
        named = isinstance(names, list) and all(isinstance(n, str) and n for n in names)
        if not named or not len(names) == len(set(names)) == n_channels:
            raise ValueError("ch_names is not a distinct name for each channel")
    if not isinstance(fields.get("reference"), str | None):
        raise ValueError("reference is not text")
    if band is not None:
        band = Band(**band)
        band.sos(sfreq)
        if not isinstance(band.causal, bool) and band.causal != LIVE:
            raise ValueError("causal is not true, false or live")
    parsed = {"ch_names": names and tuple(names), "band": band}
    if fields.get("baseline") is not None:
        start, stop = parsed["baseline"] = tuple(fields["baseline"])
        check_number("baseline", start, -60, 60)
        check_number("baseline", stop, start, 60)
    parsed["corrections"] = tuple(fields.get("corrections", ()))
    if not set(parsed["corrections"]) <= set(CORRECTIONS):
        raise ValueError("corrections names an unknown step")
    return Signature(**(fields | parsed))


def _parse(model: dict[str, Any], version: int) -> StoredModel:
    signature = _parse_signature(model["signature"])
    parts = model["filter"]
    check_number("bin_size", parts["bin_size"], 1, signature.n_times, integer=True)
    n_channels = signature.n_channels
    n_bins = signature.n_times // parts["bin_size"]
    n_lags = len(parts["offsets"])
    n_patterns = len(model["spatial_patterns"])
    if n_bins * signature.n_times > _MAX_VALUES:
        raise ValueError("too many bins")
    classes = model["classes"]
    other, target = classes
    plain = type(other) is type(target) and isinstance(other, int | float | str)
    if not (isinstance(classes, list) and plain and other != target):
        raise ValueError("classes is not two labels")

    def array(source: dict[str, Any], name: str, *shape: int) -> Array:
        values = np.array(source[name], float)
        if values.shape != shape or not (np.abs(values) < 1e150).all():
            raise ValueError(f"{name} is not {shape} finite numbers")
        return values

    trained = FittedFilter(
        MatchedFilter(
            parts["bin_size"],
            array(parts, "centre", n_channels),
            array(parts, "gain", n_channels),
            array(parts, "weights", n_lags, n_channels, n_bins),
            array(parts, "offsets", n_lags),
            float(array(parts, "slope")),
            float(array(parts, "intercept")),
        ),
        array(model, "spatial_patterns", n_patterns, n_channels),
        array(model, "temporal_patterns", n_patterns, n_bins),
    )
    if version >= 3:
        trained.filter.base_odds = float(array(parts, "base_odds"))
        trained.filter.mean_odds = float(array(parts, "mean_odds"))
        if parts["channels"] is not None:
            matrices = [
                array(parts["channels"], name, n_channels, n_channels)
                for name in ("covariance", "step_covariance")
            ]
            if n_bins < FEWEST_BINS or not all(map(_is_covariance, matrices)):
                raise ValueError("channels holds no covariances")
            trained.filter.channels = ChannelModel(*matrices)
    if version == 1:
        return StoredModel(signature, np.array(classes), trained, None)
    for name, most in (("auc", 1), ("target_rate", 1), ("n_targets", 1e9)):
        if model[name] is not None:
            check_number(name, model[name], 0, most, strict=name != "auc")
        setattr(trained, name, model[name])
    layout = None if model["layout"] is None else layout_from_fields(model["layout"])
    return StoredModel(signature, np.array(classes), trained, layout)
