"""Tables of points as users write them. The forecast itself is replaced, by `computed`."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

import thinwall
from thinwall import InputError

pytestmark = pytest.mark.usefixtures("folder", "computed")

PLAIN = "name,alpha,beta_over_h,temperature\nfirst,0.1,100,1500\nsecond,0.25,50,80.5\n"
SAVED_AS = {
    "bom and crlf": ("\ufeff" + PLAIN.replace("\n", "\r\n")).encode(),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "decimal commas": ("sep=;\n" + PLAIN.replace(",", ";").replace(".", ",")).encode(),
    "a title": ("A scan over alpha and v,,,\n\n" + PLAIN + ",,,\n").encode(),
    "savetxt": ("# made today\n# " + PLAIN.replace(",", "  ")).encode(),
    "padded": PLAIN.replace(",", " , ").replace("\n", ",,\n").encode(),
    "quoted": ('"' + PLAIN.replace(",", '","').replace("\n", '"\n"')[:-1]).encode(),
    "fortran": PLAIN.replace("0.1", "1.0D-01").encode(),
    "other spellings": PLAIN.replace("alpha,beta_over_h", "Alpha,beta/H").encode(),
    "a unit": PLAIN.replace("ure", "ure [TeV]")
    .replace("1500", "1.5")
    .replace("80.5", "0.0805")
    .encode(),
    "two files joined": PLAIN.replace("second", PLAIN.split()[0] + "\nsecond").encode(),
}


def scan_text(text, **shared):
    Path("points.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return thinwall.scan("points.csv", out="out.csv", **shared)


def written():
    with Path("out.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("variant", SAVED_AS)
def test_the_points_are_the_same_however_they_are_saved(variant, computed):
    result = scan_text(SAVED_AS[variant])
    assert [name.strip() for name in result["name"]] == ["first", "second"]
    assert [task.point.transition for task in computed] == [
        {"alpha": 0.1, "beta_over_h": 100, "temperature": 1500},
        {"alpha": 0.25, "beta_over_h": 50, "temperature": 80.5},
    ]
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [("0,5", "1,250", 1.25), ("0,5", "1.250", None), ("0.5", "1,250", None), ("5", "1.250", 1.25)],
)
def test_a_mark_that_may_group_thousands_is_never_guessed(first, second, expected, computed):
    scan_text(f"alpha;temperature\n{first};{second}\n", beta_over_h=9)
    assert [t.point.transition["temperature"] for t in computed] == ([expected] if expected else [])


def test_other_columns_pass_through_as_the_text_that_they_were():
    texts = ["007", "1.10", "1e3", "-0.5", "NA", "", " x ", 'a, "b"', "#3", "é\nω", "$m_h$", "-"]
    quoted = ('"' + text.replace('"', '""') + '"' for text in texts)
    rows = "".join(f"{text},0.10\n" for text in quoted)
    result = scan_text("label,alpha\n" + rows, beta_over_h=100, temperature=100)
    assert list(result["label"]) == [row["label"] for row in written()] == texts
    assert {row["alpha"] for row in written()} == {"0.10"}


def test_a_spreadsheet_would_run_no_cell():
    result = scan_text("=label,alpha\n=1+1,1\n@x,1\n-cmd|a,=2\n", beta_over_h=9, temperature=1)
    assert [row["'=label"] for row in written()] == ["'=1+1", "'@x", "'-cmd|a"]
    assert written()[2]["alpha"] == "'=2"
    assert result["=label"][0] == "=1+1"


def test_a_users_column_is_not_lost_to_one_of_ours():
    result = scan_text("alpha,notes,snr\n1,mine,5\n", beta_over_h=9, temperature=1)
    assert (written()[0]["input_notes"], written()[0]["input_snr"]) == ("mine", "5")
    assert "input_notes" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("kapa", "kappa"),
        ("vacum_energy", "vacuum_energy"),
        ("tua", "tau"),
        ("v_w", "v"),
        ("v [GeV]", "v"),
        *((name, None) for name in ("mass", "lambda", "m_h", "g", "tan_beta", "vev", "id", "T")),
    ],
)
def test_a_name_that_looks_like_a_setting_gets_a_warning(name, meant, caplog):
    points = {"alpha": [1], "beta_over_h": 9, "temperature": 1, name: 0.5}
    warnings = thinwall.scan(points).warnings
    assert [f"Did you mean {meant}?" in warning for warning in warnings] == [True] * bool(meant)
    assert len(caplog.messages) == len(warnings)


def test_a_cell_replaces_what_is_shared_and_an_empty_one_takes_it(computed):
    Path("tables").mkdir()
    Path("tables/a.csv").write_text("a table")
    Path("tables/points.csv").write_text("tau,thermal,v,expansion\n3,,cs,\n,a.csv,1,\n,,,TRUE\n")
    shared = {"xi": 1, "alpha": 2, "beta_over_h": 9, "temperature": 1, "vacuum_energy": 1e8}
    result = thinwall.scan("tables/points.csv", g_star="sm", **shared)
    flat, thermal, expanding = (task.point for task in computed)
    assert flat.model == {"tau": 3, "v": 1 / math.sqrt(3)}
    assert thermal.model.keys() == {"xi", "v", "thermal", "vacuum_energy", "g_star"}
    assert (thermal.transition, computed[1].files) == ({"g_star": "sm"}, {"thermal": b"a table"})
    assert expanding.model == {"xi": 1, "expansion": True, "alpha": 2, "beta_over_h": 9}
    assert list(result["notes"]) == ["", "", "v is empty, so it has its default of 1."]


def test_a_bad_row_gets_its_reason_and_the_summary_counts_each_kind():
    rows = [
        "-1,1,",
        "0.1,1,",
        "-2,1,",
        "0.1,nan,",
        '"1,000",1,',
        "0.1,1,lost.csv",
        "0.1,1,,7",
        ",1,",
    ]
    result = scan_text("alpha,v,thermal\n" + "\n".join(rows), beta_over_h=9, temperature=1)
    assert list(result.failed) == [True, False, *[True] * 6]
    reasons = ["alpha = -1 is out", "", "alpha = -2", "v = nan", "its comma may group thousands"]
    reasons += ["lost.csv: there is no such file", "line 8 has 4 cells", "no value for alpha"]
    assert all(reason in row["notes"] for reason, row in zip(reasons, written(), strict=True))
    assert "8 points, of which 7 failed" in result.summary()
    assert "2 failed like row 1: alpha = -1" in result.summary()


@pytest.mark.parametrize(
    ("text", "shared", "message"),
    [
        ("", {}, "it is empty"),
        (PLAIN.split()[0], {}, "no rows below the header"),
        ("mass,termal\n1,a.csv\n", {}, "did you mean thermal"),
        ("alpha,alpha\n1,2\n", {}, "both give alpha"),
        ("alpha,beta_over_h\n1,2\n", {}, "no value for temperature"),
        (PLAIN.replace("first", ",,,[TeV]\nfirst"), {}, "Put it into the header"),
        (PLAIN, {"v": 2}, "v = 2 is out of range"),
        (PLAIN, {"tau": 1, "xi": 1}, "give only one"),
        (PLAIN, {"noise": "lost.txt"}, "no such file"),
        (PLAIN, {"baselines": 2}, "describes a table of noise"),
    ],
)
def test_what_spoils_every_row_is_refused_at_once(text, shared, message):
    with pytest.raises(InputError, match=message):
        scan_text(text, **shared)
    assert not Path("out.csv").exists()


def test_the_result_replaces_no_input():
    Path("a.csv").write_text("a table")
    Path("points.csv").write_text("thermal\na.csv\n")
    for out in ("a.csv", "points.csv"):
        with pytest.raises(InputError, match="is an input of this scan"):
            thinwall.scan("points.csv", out=out)


@pytest.mark.slow
def test_a_frame_named_arrays_and_quantities_give_the_points_of_a_file():
    import pandas as pd
    from astropy import units
    from astropy.table import Table

    expected = list(scan_text(PLAIN)["snr"])
    frame = pd.read_csv("points.csv").set_index("name")
    table = Table.from_pandas(frame)
    table["temperature"] = [1500e3, 80.5e3] * units.MeV
    for points in (frame, frame.to_dict("list"), frame.to_records(), table):
        assert list(thinwall.scan(points)["snr"]) == expected
    back = thinwall.scan(frame.assign(v=[0.5, None], count=[1, 2])).to_pandas()
    assert back.loc["second", "snr"] == expected[1] != back.loc["first", "snr"]
    assert back["count"].dtype == int


def test_arrays_broadcast_into_a_grid():
    points = {"alpha": np.array([[1], [2]]), "beta_over_h": [10, 20, 30], "temperature": 5}
    result = thinwall.scan(points)
    assert list(result["alpha"]) == [1, 1, 1, 2, 2, 2]
    with pytest.raises(InputError, match="differ in length"):
        thinwall.scan(points | {"v": [1, 0.5]})
