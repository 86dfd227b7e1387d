import warnings

import numpy as np
import pytest
from helpers import NAMES, assert_close, labels, oddball_rows, session, write_csv

import mne_p300pca as p3

HEADER, *BODY = oddball_rows()
COMMAS = [[cell.replace(".", ",") for cell in row] for row in BODY]
TITLE = [["Séance 1, 12 µV; good"], []]


def restamped(stamp, name="timestamps"):
    return [[name, *HEADER[1:]]] + [[stamp(i), *row[1:]] for i, row in enumerate(BODY)]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return p3.read_flashes(
        write_csv(tmp_path_factory.mktemp("csv") / "a.csv"), target=2
    )


def test_a_clean_file(clean, tmp_path):
    raw, _, _, hits = session()
    assert (clean.ch_names, clean.info["sfreq"]) == (NAMES, 128)
    np.testing.assert_array_equal(labels(clean), hits)
    path = write_csv(tmp_path / "a.csv")
    assert_close(p3.io.read_raw_csv(path).get_data(), raw.get_data(), 1e-4)
    with pytest.warns(
        RuntimeWarning, match="100 Hz, but the timestamps say 128|implausible"
    ):
        other = p3.io.read_raw_csv(
            path, ch_names=["o1.", "a", "b", "c"], units="mV", sfreq=100
        )
    assert (other.ch_names[:2], other.info["sfreq"]) == (["O1", "a"], 100)
    assert_close(other.get_data(), raw.get_data() * 1e3, 1e-4)


VARIANTS = {
    "byte-order mark": {"encoding": "utf-8-sig"},
    "UTF-16": {"encoding": "utf-16", "delimiter": "\t", "end": "\r\n"},
    "UTF-16 without a mark": {"encoding": "utf-16-be"},
    "legacy code page and title": {
        "encoding": "cp1252",
        "rows": [*TITLE, HEADER, *BODY],
    },
    "decimal commas": {"delimiter": ";", "rows": [HEADER, *COMMAS]},
    "tabs": {"delimiter": "\t"},
    "CRLF": {"end": "\r\n"},
    "CR": {"end": "\r"},
    "closing delimiter": {"end": ",\n"},
    "spaces": {"delimiter": ", "},
    "quotes": {"rows": [[f'"{cell}"' for cell in row] for row in [HEADER, *COMMAS]]},
    "blank rows": {"rows": [[], HEADER, [], *BODY[:9], [""] * 6, *BODY[9:], [], []]},
    "upper case": {"rows": [[name.upper() for name in HEADER], *BODY]},
    "empty markers": {"rows": [HEADER, *([*r[:-1], r[-1].strip("0")] for r in BODY)]},
    "decimal markers": {"rows": [HEADER, *([*r[:-1], r[-1] + ".0"] for r in BODY)]},
    "milliseconds": {"rows": restamped(lambda i: f"{1486223115e3 + i / 0.128:.0f}")},
    "named unit": {"rows": restamped(lambda i: f"{i / 0.128:.2f}", "Time (ms)")},
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_as_people_save_it(variant, clean, tmp_path):
    epochs = p3.read_flashes(
        write_csv(tmp_path / "a.csv", **VARIANTS[variant]), target=2
    )
    assert epochs.ch_names == NAMES
    assert epochs.metadata.equals(clean.metadata)
    assert_close(epochs, clean, 1e-12)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([HEADER, *COMMAS], "decimal commas"),
        ([[*HEADER[:-2], "Trigger", "Marker"], *BODY], "could each hold the markers"),
        ([[*HEADER[:-1], "Label"], *BODY], "marker_column="),
        ([row[1:] for row in [HEADER, *BODY]], "no column of timestamps"),
        (restamped(str), "may count samples or milliseconds"),
        (
            [HEADER, *BODY[:50], [BODY[50][0], "oops", *BODY[50][2:]], *BODY[51:]],
            "Line 52, column 'Fz'",
        ),
        ([HEADER], "no samples"),
    ],
)
def test_what_is_ambiguous_is_named(rows, cause, tmp_path):
    with pytest.raises(ValueError, match=f"a.csv.*{cause}"):
        p3.read_flashes(write_csv(tmp_path / "a.csv", rows), target=2)


def test_nothing_crosses_a_gap(tmp_path):
    def read(offset):
        later = [[r[0], f"{float(r[1]) + offset:.3f}", *r[2:]] for r in BODY[640:]]
        path = write_csv(tmp_path / "a.csv", [HEADER, *BODY[:600], *later])
        with pytest.warns(RuntimeWarning) as caught:
            epochs = p3.read_flashes(path, target=2)
        assert "gap(s) in the timestamps" in str(caught[0].message)
        return epochs

    epochs = read(0)
    assert epochs.info["sfreq"] == 128
    assert not any(600 - 103 < sample < 600 for sample in epochs.events[:, 0])
    assert_close(read(5000), epochs)


def test_a_column_of_remarks_is_left_out(clean, tmp_path):
    rows = [[*HEADER, "Remarks"], [*BODY[0], "eyes open"], *BODY[1:]]
    with pytest.warns(RuntimeWarning, match="left out.*Remarks"):
        epochs = p3.read_flashes(write_csv(tmp_path / "a.csv", rows), target=2)
    assert_close(epochs, clean, 0)


def on_own_rows():
    rows = [HEADER]
    for row in BODY:
        rows.append([*row[:-1], ""])
        rows += [[row[0], *[""] * 4, row[-1]]] * (row[-1] != "0")
    return rows


MILLIVOLTS = [[r[0], *(f"{float(c) / 1e3:.6f}" for c in r[1:-1]), r[-1]] for r in BODY]
LAYOUTS = {
    "rate above": ([["% Sample Rate = 128 Hz"], *(r[1:] for r in [HEADER, *BODY])], {}),
    "unit above": ([["Units:", "mV"], HEADER, *MILLIVOLTS], {}),
    "unit below": ([HEADER, ["s", *["[mV]"] * 4, ""], *MILLIVOLTS], {}),
    "own rows": (on_own_rows(), {}),
    "unnamed": ([HEADER[:-1], *(r[:-1] for r in BODY[:12]), *BODY[12:]], {}),
    "no header": (BODY, {"marker_column": 5, "picks": [1, 2, 3, 4], "ch_names": NAMES}),
    "rests high": ([HEADER, *([*r[:-1], r[-1].replace("0", "255")] for r in BODY)], {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_other_layouts_under_any_suffix(layout, delimiter, clean, tmp_path):
    rows, options = LAYOUTS[layout]
    path = write_csv(tmp_path / "a.log", rows, delimiter)
    with warnings.catch_warnings(action="error"):
        epochs = p3.read_flashes(path, target=2, **options)
    assert epochs.ch_names == NAMES
    assert epochs.metadata.equals(clean.metadata)
    assert_close(epochs, clean, 1e-9)


def test_zero_is_a_code_among_empty_cells(clean, tmp_path):
    rows = [[*r[:-1], {"0": "", "1": "0", "2": "1"}[r[-1]]] for r in BODY]
    epochs = p3.read_flashes(write_csv(tmp_path / "a.csv", [HEADER, *rows]), target=1)
    np.testing.assert_array_equal(labels(epochs), labels(clean))


def test_a_counter_shows_a_loss(tmp_path):
    rows = [[str(i % 256), *row[1:]] for i, row in enumerate(BODY)]
    path = write_csv(
        tmp_path / "a.csv", [["Counter", *HEADER[1:]], *rows[:600], *rows[603:]]
    )
    with pytest.warns(RuntimeWarning, match="1 gap.*before sample 601"):
        p3.io.read_raw_csv(path, sfreq=128)


def test_a_row_of_dashes_for_units_and_a_padded_comment(tmp_path):
    header, *rows = ([*row[::-1]] for row in oddball_rows())
    header, rows = ["Comments", *header], [["", *row] for row in rows]
    comment = ["# Mains =", "50", *[""] * (len(header) - 2)]
    plain, saved = (
        p3.read_flashes(write_csv(tmp_path / "a.csv", [*above, *rows]), target=2)
        for above in ([header], [comment, header, ["-"] * len(header)])
    )
    assert saved.ch_names == plain.ch_names
    np.testing.assert_array_equal(saved.events, plain.events)
    np.testing.assert_array_equal(saved.get_data(), plain.get_data())


def test_the_advice_on_two_marker_columns_works(tmp_path):
    header, *rows = oddball_rows()
    other = [row[-1] for row in rows[5:] + rows[:5]]
    rows = [
        [*row, {"1": "2", "2": "1"}.get(code, code)]
        for row, code in zip(rows, other, strict=True)
    ]
    path = tmp_path / "two.csv"
    write_csv(path, [[*header, "Trigger"], *rows])
    with pytest.raises(ValueError, match="choose one with marker_column="):
        p3.read_flashes(path, target=2)
    epochs = p3.read_flashes(path, target=2, marker_column="Marker")
    assert epochs.metadata["target"].sum() == 12
