import gzip
import struct
import tracemalloc
from functools import partial

import numpy as np
import pytest
from helpers import (
    MATRIX,
    bnci_struct,
    oddball_rows,
    save_mat73,
    session,
    write_bci2000,
    write_bigp3bci,
    write_cnt,
    write_csv,
    write_gdf,
    write_gtec,
    write_iib,
    write_xdf,
    xdf_streams,
)
from scipy.io import loadmat, savemat
from scipy.sparse import csc_array

import mne_p300pca as p3

WRITERS = {
    "a.dat": (lambda path: write_bci2000(path, "HI", dtype="float32"), {}),
    "gtec.mat": (write_gtec, {}),
    "iib.mat": (write_iib, {}),
    "plain.mat": (lambda path: write_iib(path, compress=False), {}),
    "bnci.mat": (lambda path: savemat(path, {"data": bnci_struct()}), {}),
    "v73.mat": (lambda path: save_mat73(path, {"data": bnci_struct()}), {}),
    "a.xdf": (lambda path: write_xdf(path, xdf_streams()), {"layout": MATRIX}),
    "big.edf": (write_bigp3bci, {}),
    "bare.log": (
        lambda path: write_csv(path, oddball_rows()[1:], "\t"),
        {"target": 2, "marker_column": 5},
    ),
    "a.cnt": (write_cnt, {"target": 2}),
    "a.gdf": (write_gdf, {}),
    "a.csv": (write_csv, {"target": 2}),
    "a.set": (lambda path: session()[0].export(path), {"target": "target"}),
    "a_raw.fif": (lambda path: session()[0].save(path), {"target": "target"}),
    "a.edf": (lambda p: session()[0].export(p, verbose="error"), {"target": "target"}),
}
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.mark.parametrize("name", [*WRITERS, "a.vhdr", "a-epo.fif", "a.xyz"])
@pytest.mark.parametrize("content", [b"", b"hello\n" * 99, bytes(range(256)) * 9])
def test_empty_or_the_wrong_kind(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=name):
        p3.read_flashes(tmp_path / name)


def test_missing_or_a_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match="a.mat"):
        p3.read_flashes(tmp_path / "a.mat")
    with pytest.raises(ValueError, match=tmp_path.name):
        p3.read_flashes(tmp_path)


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("a.dat", lambda b: b.replace(b"SourceCh= 4", b"SourceCh= 999999999")),
        ("a.dat", lambda b: b.replace(b"HeaderLen= ", b"HeaderLen=999999999 ")),
        ("gtec.mat", lambda b: b[:132] + struct.pack("<I", 2**31) + b[136:]),
        ("gtec.mat", lambda b: b[:160] + struct.pack("<i", 2**30) + b[164:]),
        ("gtec.mat", lambda b: b[:180] + struct.pack("<I", 2**31) + b[184:]),
    ],
)
def test_a_header_that_promises_too_much_allocates_nothing(name, edit, tmp_path):
    path = tmp_path / name
    WRITERS[name][0](path)
    path.write_bytes(edit(path.read_bytes()))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=name):
            p3.read_flashes(path)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("compress", [False, True])
def test_structs_in_an_eeglab_file_are_checked(compress, tmp_path):
    path = tmp_path / "a.set"
    WRITERS["a.set"][0](path)
    fields = {k: v for k, v in loadmat(path).items() if k[0] != "_"}
    fields["etc"] = {
        "z": np.array([1j]),
        "s": csc_array(np.eye(99)),
        "n": 1234.5,
        "e": {},
    }
    savemat(path, {"EEG": fields}, do_compression=compress)
    assert len(p3.read_flashes(path, target="target")) == 72
    if not compress:
        sound = struct.pack("<IId", 9, 8, 1234.5)
        path.write_bytes(path.read_bytes().replace(sound, b"\xee" + sound[1:]))
        with pytest.raises(ValueError, match="a.set.*wrong tag"):
            p3.read_flashes(path, target="target")


def test_a_shape_is_checked_against_the_values_alone(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"y": np.zeros((16, 1), "u1"), "trig": np.zeros(16)})
    content = path.read_bytes()
    path.write_bytes(content[:160] + struct.pack("<i", 17) + content[164:])
    with pytest.raises(ValueError, match="a.mat.*promises more"):
        p3.read_flashes(path)


@pytest.mark.parametrize("save", [partial(savemat, do_compression=True), save_mat73])
def test_zeros_that_unpack_to_far_more_than_the_file(save, tmp_path):
    zeros = np.zeros((2**21, 8), "u1")
    save(path := tmp_path / "a.mat", {"y": zeros, "trig": zeros[:, 0], "fs": 250})
    with pytest.raises(ValueError, match="a.mat.*unpacks to over"):
        p3.read_flashes(path)


def test_a_huge_header_costs_its_own_size(tmp_path):
    write_bci2000(
        path := tmp_path / "a.dat", "HI", more=["A list B= 1 " + "1 " * 2**23]
    )
    tracemalloc.start()
    try:
        assert len(p3.read_flashes(path)) == 72
        assert tracemalloc.get_traced_memory()[1] < 1.5 * path.stat().st_size
    finally:
        tracemalloc.stop()
    write_bci2000(
        path, "HI", more=["A matrix TargetDefinitions= 40000 1 " + "a " * 40000]
    )
    with pytest.raises(ValueError, match="40000 rows; the limit is 1024"):
        p3.read_flashes(path)


@pytest.mark.parametrize("name", ["a.xyz", "a.dat", "a.mat", "a.npy"])
def test_a_healthy_file_of_another_kind_is_unsupported(name, tmp_path):
    with (tmp_path / name).open("wb") as file:
        savemat(file, {"eeg": np.ones((9, 9))})
    with pytest.raises(ValueError, match="unsupported.*make_flashes") as caught:
        p3.read_flashes(tmp_path / name)
    assert "damaged" not in str(caught.value)


def test_a_trial_that_unpacks_without_end(tmp_path):
    (tmp_path / "a.rd.000.gz").write_bytes(gzip.compress(b"0" * 2**25, 1))
    with pytest.raises(ValueError, match="a.rd.000.gz.*16 MiB"):
        p3.io.read_uci_eeg(tmp_path)


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ("channels", "no room for 16777216 channels"),
        ("records", "cannot hold 16777216 records"),
        ("events", "ends before its 16777216 events do"),
    ],
)
def test_a_gdf_file_that_promises_more_than_it_holds(tmp_path, field, message):
    path = tmp_path / "a.gdf"
    write_gdf(path)
    content = bytearray(path.read_bytes())
    n_events = len(session()[1])
    at = {"channels": 252, "records": 236, "events": -6 * n_events - 4}[field]
    content[at : at + 4] = (2**24).to_bytes(4, "little")
    path.write_bytes(content)
    with pytest.raises(ValueError, match=f"a.gdf.*{message}"):
        p3.read_flashes(path)


@pytest.mark.parametrize(
    "name", ["a_raw.fif", "a_raw.fif.gz", "a-epo.fif", "a-eve.fif", "a-annot.fif"]
)
def test_a_fif_file_that_leads_in_a_circle(tmp_path, name):
    sound = tmp_path / "sound_raw.fif"
    session()[0].save(sound)
    content = bytearray(sound.read_bytes())
    content[48:52] = struct.pack(">i", 36)  # the second tag names itself as the next
    path = tmp_path / name
    path.write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    with pytest.raises(ValueError, match=f"{name}.*lead back to byte 36"):
        if name in ("a-eve.fif", "a-annot.fif"):
            p3.read_flashes(sound, events=path)
        else:
            p3.read_flashes(path)


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_a_mutated_file_is_read_or_named(name, tmp_path):
    path, (write, options) = tmp_path / name, WRITERS[name]
    write(path)
    mutate(path, partial(p3.read_flashes, path, **options), [name])


def test_a_mutated_table_of_events_is_read_or_named(tmp_path):
    _, onsets, _, hits = session()
    rows = [
        [f"{at / 128:.18f}", str(1 + hit)] for at, hit in zip(onsets, hits, strict=True)
    ]
    path = write_csv(tmp_path / "e.csv", [["onset", "code"], *rows])
    signal = write_csv(tmp_path / "a.csv", [row[:-1] for row in oddball_rows()])
    # A table that is cut short is still a table: then the recording lacks its targets.
    read = partial(p3.read_flashes, signal, events=path, target=2)
    mutate(path, read, ["e.csv", "a.csv: There is no marker"])


def mutate(path, read, names):
    original, rng, n_errors = path.read_bytes(), np.random.default_rng(0), 0
    for trial in range(40):
        content = bytearray(original)
        at = rng.integers(1500 if trial % 2 else len(content))
        if trial % 5 == 0:
            del content[at:]
        elif trial % 5 == 1:
            del content[at : at + rng.integers(1, 30)]
        else:
            content[at : at + 3] = rng.bytes(3)
        path.write_bytes(content)
        try:
            epochs = read()
        except ValueError as error:
            assert any(name in str(error) for name in names)
            n_errors += 1
        else:
            assert np.isfinite(epochs.get_data()).all()
    assert n_errors
