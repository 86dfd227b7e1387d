"""Small recordings, and writers of the formats that the package reads."""

import struct
import sys
from functools import cache
from urllib.parse import quote

import edfio
import mne
import numpy as np
import pytest
from scipy.io import savemat
from scipy.signal import lfilter
from sklearn.metrics import roc_auc_score

import mne_p300pca as p3
from mne_p300pca.core import STANDARD_MATRIX as MATRIX
from mne_p300pca.core import places_of

#: For tests of file modes, links, signals and shell scripts.
posix = pytest.mark.skipif(sys.platform == "win32", reason="It needs POSIX.")
NAMES = ["Fz", "Cz", "Pz", "PO8"]
ROWS = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]


def labels(epochs):
    return epochs.metadata["target"].to_numpy()


def auc(model, epochs):
    return roc_auc_score(labels(epochs), model.decision_function(epochs))


def assert_close(actual, expected, tolerance=1e-7):
    """Compare to a share of the largest value, whatever the unit."""
    actual, expected = (
        x.get_data() if isinstance(x, mne.BaseEpochs) else np.asarray(x, float)
        for x in (actual, expected)
    )
    assert actual.shape == expected.shape
    assert np.isfinite(actual).all()
    atol = tolerance * np.abs(expected).max()
    np.testing.assert_allclose(actual, expected, rtol=0, atol=atol)


def session(text="HI", layout=MATRIX, **options):
    """Return simulated EEG, and the sample, code and label of each flash."""
    defaults = {"n_repetitions": 3, "sfreq": 128, "ch_names": NAMES, "random_state": 0}
    raw = p3.simulate_speller_raw(text, layout, **(defaults | options))
    onsets = np.round(raw.annotations.onset * raw.info["sfreq"]).astype(int)
    kinds, codes = zip(
        *(d.split("/") for d in raw.annotations.description), strict=True
    )
    return raw, onsets, np.array(codes, int), np.array(kinds) == "target"


CAP = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "P7",
    "P3",
    "Pz",
    "P4",
    "P8",
    "O1",
    "O2",
]


def oddball(p300=0.0, blinks=0.0, saccades=0.0, seed=0, eog=True, n_trials=160):
    """Simulate a cap. A quarter of the stimuli are targets, and get these.

    The P300 is in µV at Pz and 400 ms. The others are shares of the targets.
    """
    rng = np.random.default_rng(seed)
    info = mne.create_info([*CAP, "VEOG"], 128, ["eeg"] * len(CAP) + ["eog"])
    places = places_of(info)[:-1]

    def around(place, radius):
        return np.exp(-((np.linalg.norm(places - place, axis=1) / radius) ** 2) / 2)

    def bump(latency, width):
        return np.exp(-(((np.arange(128) / 128 - latency) / width) ** 2) / 2)

    n_times = 160 * n_trials + 640
    sources = lfilter([1], [1, -0.8], rng.laplace(size=(len(CAP) + 1, n_times)))
    mixing = np.array([around(place, 0.045) for place in places])
    data = 1.5 * np.vstack([mixing @ sources[:-1], sources[-1]])
    blink = np.outer(np.r_[around([0, 0.13, 0], 0.065), -1] * 160, bump(0.55, 0.06))
    left, right = (around([x, 0.1, 0], 0.05) for x in (-0.06, 0.06))
    saccade = np.outer(np.r_[left - right, 0] * 40, bump(0.5, 0.12).clip(max=0.5) * 2)
    wave = np.outer(np.r_[around(places[CAP.index("Pz")], 0.07), 0], bump(0.4, 0.06))
    onsets = 320 + 160 * np.arange(n_trials)
    is_target = rng.permutation(n_trials) < n_trials // 4
    for onset, chances in zip(
        onsets[is_target], rng.random((n_trials, 2)), strict=False
    ):
        data[:, onset : onset + 128] += (
            p300 * wave
            + blink * (chances[0] < blinks)
            + saccade * (chances[1] < saccades)
        )
    raw = mne.io.RawArray(1e-6 * data, info, verbose="error")
    names = np.where(is_target, "target", "nontarget")
    raw.set_annotations(mne.Annotations(onsets / 128, 0, names))
    return raw if eog else raw.pick(CAP)


def saved(raw, folder, name="run"):
    """Write a FIF file, and return its path."""
    raw.save(folder / f"{name}_raw.fif", overwrite=True, verbose="error")
    return folder / f"{name}_raw.fif"


def channel(length, onsets, values, width=1):
    """Return a marker channel."""
    out = np.zeros(length, int)
    for step in range(width):
        out[onsets + step] = values
    return out


@cache
def oddball_rows():
    """Return the cells of a CSV file like a Muse's, header first."""
    raw, onsets, _, hits = session()
    marks = channel(raw.n_times, onsets, 1 + hits)
    rows = [
        [f"{1486223115 + i / 128:.4f}", *(f"{v:.3f}" for v in values), str(marks[i])]
        for i, values in enumerate(raw.get_data().T * 1e6)
    ]
    return [["timestamps", *NAMES, "Marker"], *rows]


def write_csv(path, rows=None, delimiter=",", end="\n", encoding="utf-8"):
    text = "".join(delimiter.join(row) + end for row in rows or oddball_rows())
    path.write_bytes(text.encode(encoding))
    return path


def write_gtec(path, seed=0):
    raw, onsets, _, hits = session(random_state=seed)
    trig = channel(raw.n_times, onsets, 2 * hits - 1)[:, None]
    savemat(path, {"y": raw.get_data().T * 1e6, "trig": trig, "fs": np.uint8(128)})
    return path


def write_iib(path, text="HI", labelled=True, edit=None, compress=True):
    """Write simulated EEG as a run of data set IIb; ``edit`` picks the flashes."""
    raw, *flashes = session(text, sfreq=240)
    onsets, codes, hits = edit(*flashes) if edit else flashes
    noise = np.random.default_rng(0).normal(0, 30, (raw.n_times, 64))
    signal = np.tile(raw.get_data().T / 0.03e-6, 16) + noise
    states = {"Flashing": 1, "StimulusCode": codes}
    states |= {"StimulusType": hits} if labelled else {}
    variables = {
        k: channel(len(signal), onsets, v, 10)[:, None] for k, v in states.items()
    }
    savemat(
        path, {"signal": signal.astype("int16"), **variables}, do_compression=compress
    )
    return path


def write_dat(path, stored, states, parameters, dtype=None):
    """Write a BCI2000 file; ``states`` maps names to their bits and values."""
    lines, first, vector = ["[ State Vector Definition ]"], 0, 0
    for name, (bits, values) in states.items():
        lines.append(f"{name} {bits} 0 {first // 8} {first % 8}")
        vector = vector + (np.broadcast_to(values, len(stored)).astype("u8") << first)
        first += bits
    vector = vector.astype("<u8")[:, None].view("u1")[:, : -(-first // 8)]
    start = f"HeaderLen= {{:8}} SourceCh= 4 StatevectorLen= {vector.shape[1]}"
    start = f"BCI2000V= 1.1 {start} DataFormat= {dtype}" if dtype else start
    header = "\r\n".join(["", *lines, "[ Parameter Definition ]", *parameters, "", ""])
    header = start.format(len(start.format(0)) + len(header)) + header
    body = np.hstack([np.ascontiguousarray(stored).view("u1"), vector])
    path.write_bytes(header.encode() + body.tobytes())


def matrix_words(rows):
    cells = [quote(cell) for row in rows for cell in row]
    return f"{len(cells)} {{ Display Enter Size }} " + " ".join(
        f"{c} {c} 1" for c in cells
    )


def write_bci2000(
    path,
    text,
    rows=ROWS,
    dtype=None,
    names=NAMES,
    copying=True,
    more=(),
    states=None,
    layout=None,
):
    """Write a P3Speller run, in format 1.1 if a type is given; return its volts.

    ``more`` lines of parameters override the others. ``states`` makes more states
    from the number of samples and the onsets.
    """
    raw, onsets, codes, hits = session(text, layout or p3.Layout.matrix(rows, "rows"))
    gains, offsets = np.array([0.05, 0.1, 0.2, 0.1]), np.array([0, 10, -20, 0])
    stored = raw.get_data().T * 1e6 / gains + offsets
    stored = stored.astype(np.dtype(dtype or "int16").newbyteorder("<"))
    vector = {
        "Running": (1, 1),
        "StimulusBegin": (5, channel(len(stored), onsets, 1, 4)),
        # The code starts at bit 6, so it crosses a byte.
        "StimulusCode": (8, channel(len(stored), onsets, codes, 4)),
        "StimulusType": (1, channel(len(stored), onsets, hits & copying, 4)),
        **(states(len(stored), onsets) if states else {}),
    }
    lines = [
        "Source int SamplingRate= 128Hz 256 1 % // the rate",
        "Source floatlist SourceChGain= 4 0.05 0.1muV 0.0002mV 0.1 // gains",
        "Source floatlist SourceChOffset= { a b c d } 0 10 -20 0",
        f"Source list ChannelNames= {len(names)} {' '.join(names)}",
        f"Speller intlist NumMatrixRows= 1 {len(rows)}",
        f"Speller intlist NumMatrixColumns= 1 {len(rows[0])}",
        f"Speller matrix TargetDefinitions= {matrix_words(rows)}",
        f"Speller string TextToSpell= {quote(''.join(text))}",
        f"Speller int InterpretMode= {2 if copying else 1}",
    ]
    write_dat(path, stored, vector, [*lines, *more], dtype)
    return ((stored - offsets) * gains * 1e-6).T


def write_fif(path, extra, kinds="eeg", raw=None):
    """Write the usual session's EEG with more channels, given by name."""
    data = np.vstack([(raw or session()[0]).get_data(), *extra.values()])
    kinds = ["eeg"] * 4 + [kinds] * len(extra)
    mne.io.RawArray(data, mne.create_info([*NAMES, *extra], 128, kinds)).save(path)
    return path


def write_edf(path, signals, annotations=()):
    """Write signals at 128 Hz, each as (label, values, unit) and perhaps its rate."""
    seconds = len(signals[0][1]) // 128
    parts = []
    for label, values, unit, *rate in signals:
        rate = rate[0] if rate else 128
        parts.append(
            edfio.EdfSignal(
                np.asarray(values[: seconds * rate], float),
                rate,
                label=label,
                physical_dimension=unit,
                physical_range=(-3276.8, 3276.7),
            )
        )
    notes = [edfio.EdfAnnotation(onset, None, str(name)) for onset, name in annotations]
    edfio.Edf(parts, annotations=notes).write(path)
    return path


def eeg_signals(raw, prefix=""):
    return [
        (prefix + n, x * 1e6, "uV") for n, x in zip(NAMES, raw.get_data(), strict=True)
    ]


def write_xdf(path, streams):
    """Write streams of (name, type, rate, stamps, samples, clock offset)."""

    def chunk(tag, content):
        return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content

    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    for number, (name, kind, rate, stamps, samples, offset) in enumerate(streams):
        key, text = struct.pack("<I", number), isinstance(samples[0][0], str)
        channels = "".join(
            f"<channel><label>{label}</label><unit>microvolts</unit></channel>"
            for label in NAMES * (len(samples[0]) == 4)
        )
        info = (
            f"<info><name>{name}</name><type>{kind}</type>"
            f"<channel_count>{len(samples[0])}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate>"
            f"<channel_format>{'string' if text else 'float32'}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        parts.append(chunk(2, key + info.encode()))
        for time in (stamps[0], stamps[-1] + 1):
            parts.append(chunk(4, key + struct.pack("<dd", time - offset, offset)))
        rows = [
            struct.pack("<Bd", 8, stamp - offset)
            + (
                bytes([1, len(row[0])]) + row[0].encode()
                if text
                else np.float32(row).tobytes()
            )
            for stamp, row in zip(stamps, samples, strict=True)
        ]
        for start in range(0, len(rows), 256):
            some = rows[start : start + 256]
            parts.append(
                chunk(3, key + struct.pack("<BI", 4, len(some)) + b"".join(some))
            )
    path.write_bytes(b"".join(parts))
    return path


def xdf_streams(form=str):
    """Return the usual session as EEG, and as markers on a clock 500 s behind."""
    raw, onsets, codes, _ = session()
    markers = [[form(code)] for code in codes]
    return [
        ("amp", "EEG", 128, 900 + raw.times, raw.get_data().T * 1e6, 0),
        ("flashes", "Markers", 0, 900 + onsets / 128, markers, 500),
    ]


def write_bigp3bci(path, text="AD_"):
    """Write a 2 x 3 speller whose groups are drawn anew, and that stops early."""
    cells = ["A_1_1", "B_1_2", "C_1_3", "D_2_1", "Sp_2_2", "Bs_2_3"]
    symbols, rng = ["A", "B", "C", "D", "_", "Bs"], np.random.default_rng(0)
    raw = session("HIT")[0]
    states = {
        n: np.zeros(raw.n_times)
        for n in (
            "StimulusBegin",
            "StimulusCode",
            "StimulusType",
            "CurrentTarget",
            "PhaseInSequence",
            *cells,
        )
    }
    lit = []
    for index, symbol in enumerate(text):
        at = 200 + 900 * index
        states["PhaseInSequence"][at : at + 800] = 2
        states["CurrentTarget"][at : at + 800] = symbols.index(symbol) + 1
        for _ in range(8 - 2 * index):
            for code, pair in enumerate(rng.permutation(6).reshape(3, 2), 1):
                lit.append([symbols[i] for i in sorted(pair)])
                for name in ("StimulusBegin", *(cells[i] for i in pair)):
                    states[name][at : at + 8] = 1
                states["StimulusCode"][at : at + 8] = code
                states["StimulusType"][at : at + 8] = symbol in lit[-1]
                at += 24
    write_edf(path, eeg_signals(raw, "EEG_") + [(n, v, "") for n, v in states.items()])
    return lit


def bnci_struct(text="HI"):
    raw, onsets, codes, hits = session(text, sfreq=256)
    return {
        "X": raw.get_data().T * 1e6,
        "y": channel(raw.n_times, onsets, 1 + hits, 8)[:, None],
        "y_stim": channel(raw.n_times, onsets, codes, 8)[:, None],
        "trial": onsets[::36] + 1,
        "channels": np.array(NAMES, object),
    }


def write_cnt(path, dtype="<i2", counted=True):
    raw, onsets, _, hits = session()
    body = (raw.get_data().T * 1e7).round().astype(dtype).tobytes()
    header, start = bytearray(1200), 1200
    header[:11] = b"Version 3.0"
    for form, at, value in (
        ("<H", 370, 4),
        ("<H", 376, 128),
        ("<i", 864, raw.n_times * counted),
        ("<i", 886, start + len(body)),
    ):
        struct.pack_into(form, header, at, value)
    for index, name in enumerate(NAMES):
        at = 900 + 75 * index
        header[at : at + len(name)] = name.encode()
        struct.pack_into("<ff", header, at + 19, 10 * index + 5, 20 - index**2)
        struct.pack_into("<f", header, at + 59, 20.48)
        struct.pack_into("<f", header, at + 71, 1)
    frame = 4 * np.dtype(dtype).itemsize
    events = [
        struct.pack("<HBBl", 1 + hit, 0, 0, start + frame * (onset + 1))
        for onset, hit in zip(onsets, hits, strict=True)
    ]
    table = struct.pack("<Bll", 1, 8 * len(events), 0) + b"".join(events)
    path.write_bytes(header + body + table)


def write_gdf(path, raw=None, onsets=None, codes=None):
    """Write GDF 1.25, with one float64 sample a record and a table of events."""
    if raw is None:
        raw, onsets, _, hits = session()
        codes = 33286 - hits
    count, rate = len(raw.ch_names), round(raw.info["sfreq"])
    fixed = b"GDF 1.25", b"X X", b"X", b"2020010112000000", 256 * (count + 1)
    parts = [struct.pack("<8s80s80s16sq44xqIII", *fixed, raw.n_times, 1, rate, count)]
    parts += [name.encode().ljust(16) for name in raw.ch_names]
    fields = ("80s", b""), ("8s", b"uV".ljust(8)), ("d", -1e4), ("d", 1e4)
    fields += ("q", -10_000), ("q", 10_000), ("80s", b""), ("I", 1), ("I", 17)
    parts += [
        struct.pack("<" + f, value) * count for f, value in (*fields, ("32s", b""))
    ]
    parts.append((1e6 * raw.get_data().T).astype("<f8").tobytes())
    parts += [b"\1", rate.to_bytes(3, "little"), struct.pack("<I", len(codes))]
    parts += [(onsets + 1).astype("<u4").tobytes(), np.array(codes, "<u2").tobytes()]
    path.write_bytes(b"".join(parts))


def save_mat73(path, variables):
    hdf5storage = pytest.importorskip("hdf5storage")
    hdf5storage.savemat(str(path), variables, False, store_python_metadata=False)


def miswired(data, kind, rows):
    """Return data, whose last axes are channels and samples, with a wiring fault."""
    data = data.copy()
    if kind == "inverted":
        data[..., rows[0], :] *= -1
    elif kind == "swapped":
        data[..., rows, :] = data[..., rows[::-1], :]
    elif kind == "bridged":
        data[..., rows, :] = data[..., rows, :].mean(axis=-2, keepdims=True)
    elif kind == "reference":
        data -= data.mean(axis=-2, keepdims=True)
    elif kind == "gain":
        data *= 3
    return data
