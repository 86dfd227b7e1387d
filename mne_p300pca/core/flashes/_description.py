"""What was read from a file, for people and for JSON."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import mne

from ..support._problems import collect_problems
from ._account import Tally

ROLES = ("target", "non-target", "unlabelled", "ignored")
_KEY = "mne_p300pca"
_MOST_LISTED = 40

#: Why a channel is left out, if the user said so.
EXCLUDED = "excluded"


@dataclass
class Description:
    """What was read from one file.

    Attributes
    ----------
    file, format : str
        The file, and what it was taken for.
    sfreq : float
        The rate in Hz.
    duration : float
        The seconds of signal.
    amplitude : float
        The typical standard deviation of the EEG from 1 to 20 Hz, in volts.
    channels : list of str
        The channels used as EEG.
    left_out : dict
        The reason for each other channel.
    flat, railed : list of str
        The used channels that never change, and those that often sit at a limit.
    marker_source : str
        Where the markers came from.
    markers : dict
        For each marker, how often it was a ``"target"``, a ``"non-target"``, an
        ``"unlabelled"`` flash, or ``"ignored"``.
    dropped : dict
        How many markers or flashes were dropped, for each reason.
    notes, warnings : list of str
        What was assumed, and what looks wrong.
    runs : list of int
        The file's values of ``run`` in the flash table, once epochs are cut.
    account : dict
        For the file's ``"channels"`` and ``"markers"``, and any ``"streams"``,
        ``"rows"`` and ``"event rows"``: the ``total``, how many are ``used``, and how
        many are ``set_aside`` for each reason.
    findings : list of str
        Where the flashes do not fit the EEG. Each is also among the ``warnings``.
    response_by_lag : list of float
        How strong the response is at each lag, for :func:`viz.plot_lags`.
    """

    file: str
    format: str
    sfreq: float
    duration: float
    amplitude: float = 0.0
    channels: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    flat: list[str] = field(default_factory=list)
    railed: list[str] = field(default_factory=list)
    marker_source: str = ""
    markers: dict[str, dict[str, int]] = field(default_factory=dict)
    dropped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    runs: list[int] = field(default_factory=list)
    account: dict[str, Tally] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)
    response_by_lag: list[float] = field(default_factory=list, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return what was read from the file as plain types, for JSON."""
        fields = asdict(self)
        del fields["runs"], fields["response_by_lag"]
        return fields

    def __str__(self) -> str:
        findings = [f"Finding: {finding}" for finding in self.findings]
        return "\n".join(summary_lines([self]) + account_lines([self]) + findings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release pickled fewer fields.
        vars(self).update(
            {"account": {}, "findings": [], "response_by_lag": []} | state
        )


@contextmanager
def noting_warnings(file: Description) -> Iterator[None]:
    """Add what is warned of meanwhile to a file's ``warnings``."""
    with collect_problems() as problems:
        yield
    told = [*file.warnings, *(problem.message for problem in problems)]
    file.warnings = list(dict.fromkeys(told))


def attach(info: mne.Info, descriptions: Sequence[Description]) -> None:
    """Let descriptions travel with Epochs, as text that costs nothing to copy."""
    text = json.dumps(list(map(asdict, descriptions)))
    info["temp"] = (info.get("temp") or {}) | {_KEY: text}


def descriptions_of(epochs: mne.BaseEpochs) -> list[Description]:
    """Return what the reader said of these epochs' files."""
    temp = epochs.info.get("temp")
    text = temp.get(_KEY, "[]") if isinstance(temp, dict) else "[]"
    descriptions = []
    for fields in json.loads(text):
        tallies = fields.pop("account", {}).items()
        account = {kind: Tally(**tally) for kind, tally in tallies}
        descriptions.append(Description(**fields, account=account))
    return descriptions


def summary_lines(files: Sequence[Description]) -> list[str]:
    """Describe the runs of one recording together, in a few lines."""
    sizes = sorted(1e6 * file.amplitude for file in files)
    lines = [
        f"Read {_listed(Path(file.file).name for file in files)}: "
        f"{_listed(file.format for file in files)}, {files[0].sfreq:g} Hz, "
        f"{sum(file.duration for file in files):.0f} s, typical amplitude "
        + " to ".join(dict.fromkeys(f"{size:.3g}" for size in (sizes[0], sizes[-1])))
        + " µV."
    ]
    left_out = {name: why for file in files for name, why in file.left_out.items()}
    used = [name for name in files[0].channels if name not in left_out]
    lines.append(f"Channels ({len(used)}): {_listed(used, 64)}.")
    if reasons := dict.fromkeys(left_out.values()):
        groups = (
            f"{_listed((n for n in left_out if left_out[n] == why), 12)} ({why})"
            for why in reasons
        )
        lines.append(f"Left out: {'; '.join(groups)}.")
    for title in ("flat", "railed"):
        if names := [name for file in files for name in getattr(file, title)]:
            lines.append(f"{title.capitalize()}: {_listed(names)}.")
    lines.append(_marker_line(files))
    dropped = sum((Counter(file.dropped) for file in files), Counter[str]())
    counts = "; ".join(f"{count} {why}" for why, count in dropped.items())
    lines.append(f"Dropped: {counts or 'nothing'}.")
    return lines + list(dict.fromkeys(note for file in files for note in file.notes))


def account_lines(files: Sequence[Description]) -> list[str]:
    """Add up what some files hold, and what became of it."""
    tallies: dict[str, Tally] = {}
    for file in files:
        for kind, tally in file.account.items():
            tallies.setdefault(kind, Tally()).add(tally)
    return [f"Account of {kind}: {tally}." for kind, tally in tallies.items()]


def _marker_line(files: Sequence[Description]) -> str:
    markers: dict[str, Counter[str]] = {}
    for file in files:
        for name, roles in file.markers.items():
            markers.setdefault(name, Counter()).update(roles)
    if not markers:
        return "Markers: none."
    parts = [
        f"{name}: "
        + ", ".join(f"{roles[role]} {role}" for role in ROLES if roles[role])
        for name, roles in sorted(markers.items(), key=lambda m: (len(m[0]), m[0]))
    ]
    source = _listed(file.marker_source for file in files)
    return f"Markers, from {source}. {_listed(parts, separator='; ')}."


def _listed(
    items: Iterable[str], most: int = _MOST_LISTED, separator: str = ", "
) -> str:
    names = list(dict.fromkeys(items))
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return separator.join(names[:most]) + more
