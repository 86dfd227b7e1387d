"""What was really done to some epochs, with counts, and what is unknown.

The loader writes its steps down, and they travel in ``info["temp"]``. A user may change
the epochs afterwards, so all that they show by themselves is read from them anew.
"""

import json
from dataclasses import asdict, dataclass, field

import mne

from ..signals._channels import data_channels
from ..signals._epochs import event_rate
from ..signals._filters import own_filter
from ..signals._notes import is_simulated
from ..signals._reference import CUSTOM, reference_of

_KEY = "mne_p300pca record"

#: Why an epoch was dropped.
BY_OTHERS = "by others"
MARKED = "marked"
INCOMPLETE = "incomplete"
REJECTED = "rejected"
IMPLAUSIBLE = "implausible"


@dataclass
class Record:
    """All fields are plain JSON. Times are in seconds, and amplitudes in volts."""

    #: Whether this package cut the epochs. If not, their past is unknown.
    was_cut_here: bool = False
    delay: float = 0.0
    excluded: list[str] = field(default_factory=list)
    #: The edge of a low-pass that was applied to epochs which were already cut.
    low_pass: float | None = None
    #: Whether each epoch is an average that came ready-made.
    are_averages: bool = False
    #: The session or acquisition that was asked for, and those that were pooled.
    chosen: dict[str, str] = field(default_factory=dict)
    pooled: dict[str, list[str]] = field(default_factory=dict)
    #: The electrode that was recorded against, if it was added as a channel.
    recorded_reference: str | None = None
    #: The channels that the loader took as the reference, and those marked bad.
    reference_channels: list[str] = field(default_factory=list)
    bad_reference: list[str] = field(default_factory=list)
    #: The method of ocular correction, and what it did: the EOG channels that were
    #: regressed out, or how many components ICA found and removed.
    ocular: str | None = None
    ocular_channels: list[str] = field(default_factory=list)
    n_components: int = 0
    n_removed: int = 0
    #: The channels that were interpolated, and the EEG channels in all.
    interpolated: list[str] = field(default_factory=list)
    n_eeg: int = 0
    #: The name of the user's function that prepared the continuous signal.
    prepared_by: str | None = None
    #: The channels that show the eyes, if they were looked for. For each condition, its
    #: epochs, blinks and saccades before any correction or rejection.
    eye_channels: list[str] | None = None
    eye_counts: dict[str, list[int | None]] = field(default_factory=dict)
    #: How the conditions differ in those, in the epochs that were kept uncorrected.
    eye_difference: str | None = None
    #: How many trials each rule on behaviour or sequence removed, in the rules' order.
    removed_by: dict[str, int] = field(default_factory=dict)
    #: What time zero is: the stimulus or the response.
    lock: str = "stimulus"
    #: Whether a study regressed on the baseline, and did not subtract it.
    regressed_baseline: bool = False
    #: The largest range that was kept, for each type of channel.
    reject: dict[str, float] = field(default_factory=dict)
    #: The epochs that were kept, and how many were dropped for each reason.
    n_kept: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    #: Whether the signal was checked, and what was wrong with each bad channel.
    is_checked: bool = False
    faults: dict[str, str] = field(default_factory=dict)

    # The epochs show the rest.
    sfreq: float = 0.0
    recorded_sfreq: float = 0.0
    window: list[float] = field(default_factory=list)
    #: The edges of this package's filter of the continuous signal, and its design.
    band: list[float | None] = field(default_factory=list)
    design: str = ""
    #: The edges of any narrower filter, which the amplifier or other software applied.
    other_band: list[float | None] = field(default_factory=list)
    reference: str | None = None
    unapplied_projectors: list[str] = field(default_factory=list)
    #: It is kept even when the epochs were cropped to start after it.
    baseline: list[float] | None = None
    marked_bad: list[str] = field(default_factory=list)
    #: The channels that are not EEG, such as those of the eyes or of external inputs.
    other_channels: list[str] = field(default_factory=list)
    channel_types: list[str] = field(default_factory=list)
    is_simulated: bool = False

    def count_dropped(self, reason: str, count: int) -> None:
        """Count some epochs that are not kept."""
        if count:
            self.dropped[reason] = self.dropped.get(reason, 0) + int(count)


def attach_record(epochs: mne.BaseEpochs, record: Record) -> None:
    """Let a record travel with Epochs, as text that costs nothing to copy."""
    record.n_kept = len(epochs)
    stored = [asdict(record), len(epochs.drop_log), _n_logged(epochs)]
    temp = epochs.info.get("temp")
    others = temp if isinstance(temp, dict) else {}
    epochs.info["temp"] = others | {_KEY: json.dumps(stored)}


def stored_record(epochs: mne.BaseEpochs) -> Record:
    """Return the loader's steps, and count the epochs that others have dropped."""
    record = Record(n_kept=len(epochs))
    n_known = 0
    temp = epochs.info.get("temp")
    if isinstance(temp, dict) and _KEY in temp:
        fields, n_cut, n_logged = json.loads(temp[_KEY])
        # Joined epochs keep the info of their first part, which is not true of all.
        if n_cut == len(epochs.drop_log):
            record, n_known = Record(**fields), n_logged
    n_since = max(0, _n_logged(epochs) - n_known)
    record.count_dropped(BY_OTHERS, n_since)
    record.n_kept = max(len(epochs), record.n_kept - n_since)
    return record


def record_of(epochs: mne.BaseEpochs) -> Record:
    """Return all that is known of what was done to some loaded epochs."""
    record = stored_record(epochs)
    info = epochs.info
    record.sfreq = float(info["sfreq"])
    record.recorded_sfreq = event_rate(epochs)
    record.window = [float(epochs.tmin), float(epochs.tmax)]
    _add_filters(record, info)
    _add_reference(record, epochs)
    record.unapplied_projectors = [p["desc"] for p in info["projs"] if not p["active"]]
    if epochs.baseline is not None:
        record.baseline = list(map(float, epochs.baseline))
    record.marked_bad = list(info["bads"])
    kinds = dict(zip(epochs.ch_names, epochs.get_channel_types(), strict=True))
    record.channel_types = sorted({kinds[name] for name in data_channels(info)})
    used = {*data_channels(info), *info["bads"]}
    record.other_channels = [n for n in kinds if n not in used and kinds[n] != "stim"]
    record.is_simulated = is_simulated(info)
    return record


def _n_logged(epochs: mne.BaseEpochs) -> int:
    """Count the epochs that MNE says were dropped, and not merely not selected."""
    return sum(bool(why) and why != ("IGNORED",) for why in epochs.drop_log)


def _add_filters(record: Record, info: mne.Info) -> None:
    own = own_filter(info)
    record.band = [own.l_freq, own.h_freq]
    record.design = own.design
    nyquist = min(record.sfreq, record.recorded_sfreq) / 2
    highest = min(own.h_freq or nyquist, record.low_pass or nyquist, nyquist)
    low, high = float(info["highpass"]), float(info["lowpass"])
    record.other_band = [
        low if low > 1.001 * (own.l_freq or 0) else None,
        high if high < 0.999 * highest else None,
    ]


def _add_reference(record: Record, epochs: mne.BaseEpochs) -> None:
    names = data_channels(epochs.info)
    if not (names and len(epochs)):
        return
    picks = [epochs.ch_names.index(name) for name in names]
    few = epochs.get_data(copy=False)[:: len(epochs) // 8 + 1, picks]
    found = reference_of(epochs.info, few, names)
    if found and record.reference_channels:  # they need not be among the good channels
        found = found.replace(CUSTOM, " and ".join(record.reference_channels), 1)
    record.reference = found
