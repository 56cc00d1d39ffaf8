import numpy as np
import pytest

from thinwall.basics.errors import InputError
from thinwall.files.headings import read_heading
from thinwall.files.tables import read_table
from thinwall.model.table_files import read_damping, read_nucleation
from thinwall.sim.given.events import Events

THERMAL = {
    "T": ("t",),
    "rate": {"s3/t": "action", "s3": "energy", "gamma/h4": "ratio"},
    "H": ("h",),
}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "mine.txt").write_text(text, "utf-8")
        return tmp_path / "mine.txt"

    return save


def thermal(path, columns=None):
    return read_table(path, "table", THERMAL, "", columns, optional=["H"], ranked=["rate"])


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("0 1\n0.5 0.25\n2 0\n", "t,D"),
        ("0,1\n0.5,0.25\n2,0\n", "t D"),
        ("0, 1\n0.5, 0.25\n2, 0\n", ["t [1/beta]", "D"]),
        ("0,0;1\n0,5;0,25\n2;0\n", "t,D"),
        ("0,0 1,0\n0,5 0,25\n2 0\n", "t,D"),
        ("0,1,\n0.5,0.25,\n2,0,\n", "t,D"),
        ("# my walls\n100 7 0\n25 7 0.5\n0 7 2\n", "D [%],-,t"),
        ("Walls of the seventh run\n0 1 7\n0.5 0.25 7\n2 0 7\n", "t,D"),
        ("1 ok 0\n0.25 ok 0.5\n0 bad 2\n", "t=3,D=1"),
        ("age,left\n0,1\n0.5,0.25\n2,0\n", "t,D"),
        ("age,a,b\n0,9,1\n0.5,9,0.25\n2,9,0\n", "D=b,t=age"),
        ("D,x,t\n1,9,0\n0.25,9,0.5\n0,9,2\n", "time,damping"),
        ("t,D (slow),D (fast)\n0,1,1\n0.5,1,0.25\n2,0,0\n", "t,D (fast)"),
        ("t,D (slow),D (fast)\n0,1,1\n0.5,1,0.25\n2,0,0\n", "fast"),
        ("t,D (slow),D (fast)\n0,1,1\n0.5,1,0.25\n2,0,0\n", "D=3"),
        ("t,D (slow),D (fast)\n0,1,1\n0.5,1,0.25\n2,0,0\n", "1,3"),
        ("t,D (slow),D (fast)\n0,1,1\n0.5,1,0.25\n2,0,0\n", "t,-,D"),
        ("t,D (slow),D (fast)\n0,1,1\n0.5,1,0.25\n2,0,0\n", "damping (fast)"),
        ("# units: 1/beta\n# t D\n# in 1/beta\n0 1\n0.5 0.25\n2 0\n", None),
        ("# t D\n# (1) (2)\n0 1\n0.5 0.25\n2 0\n", None),
        ("t,D\n[1/beta],[%]\n0,100\n0.5,25\n2,0\n", None),
        ("t D\n1/beta 1\n--- ---\n0 1\n0.5 0.25\n2 0\n", None),
        ("# t D\n# 1/beta %\n0 100\n0.5 25\n2 0\n", None),
        ("# [1/beta] [%]\n0 100\n0.5 25\n2 0\n", "t,D"),
        ("# units: 1/beta, %\nt,D\n0,100\n0.5,25\n2,0\n", None),
    ],
)
def test_columns_and_units_give_the_clean_table(saved, text, columns):
    table = read_damping(saved(text), columns)
    assert (list(table._t), list(table._values)) == ([0, 0.5, 2], [1, 0.25, 0])


@pytest.mark.parametrize(
    ("reader", "text", "columns", "message"),
    [
        (read_damping, "0 1\n1 0\n", None, "no header.*--columns"),
        (read_damping, "0 1\n1 0\n", "t,x,D", "3 names, but there are 2"),
        (read_damping, "0 1\n1 0\n", "t,E", "no column for D"),
        (read_damping, "0 1\n1 0\n", "t=1,D=3", "asks for 3"),
        (read_damping, "0 1\n1 0\n", "t=1,D=1", "column 1 twice"),
        (read_damping, "0 1\n1 0\n", 5, "must be names"),
        (read_damping, "O 1\n1 .5\n2 0\n", "t,D", "line 1.*not a number"),
        (read_damping, "t a b\n0 1 1\n1 0 0\n", "t,D", "the header has t, a, b"),
        (read_damping, "x t\n1 0\n0 1\n", "t,D", "the header has x, t"),
        (read_damping, "t,D (a),D (b)\n0,1,1\n1,0,0\n", None, "Pick one with --columns"),
        (read_damping, "age [s],x\n0,1\n1,0\n", "t,D", "1/beta, not s"),
        (read_damping, "t [s],D\n0,1\n1,0\n", "t [1/beta],D", "in s, but --columns says"),
        (read_damping, "t,D\ns,1\n0,1\n1,0\n", None, "1/beta, not s"),
        (read_nucleation, "t,Gamma\n5 s,1\n6,2\n7,3\n", None, "line 2.*not a number"),
        (read_damping, "t,D [s]\n0,1\n1,0\n", None, "pure number, not s"),
        (read_damping, "# t D\n# [s]\n0 1\n1 0\n", None, "line 2 seems to hold units"),
        (read_nucleation, "t [s],Gamma\n[ms],[]\n0,1\n1,2\n", None, "in s, but line 2 says ms"),
        (read_nucleation, "t Gamma\n# 1/GeV GeV^3\n0 1\n1 2\n", None, "units do not match"),
        (read_nucleation, "T Gamma\n# GeV GeV^4\n1 1\n2 2\n", None, "temperature.*--thermal"),
        (read_nucleation, "T Gamma(T)\n1 1\n2 2\n", None, "--thermal"),
        (read_nucleation, "# T_GeV S3_over_T\n1 1\n2 2\n", None, "--thermal"),
    ],
)
def test_refusals_name_the_cause(saved, reader, text, columns, message):
    with pytest.raises(InputError, match=rf"mine\.txt: .*{message}"):
        reader(saved(text), columns)


@pytest.mark.parametrize(
    ("cell", "key", "unit"),
    [
        ("S3/T", "s3/t", ""),
        ("S3_over_T", "s3/t", ""),
        ("S₃(T)/T", "s3/t", ""),
        ("S_{3}", "s3", ""),
        ("T_GeV", "t", "GeV"),
        ("T/MeV", "t", "MeV"),
        ("Γ/H⁴", "gamma/h4", ""),
        ("ln(Gamma/H^4)", "lngamma/h4", ""),
        ("ΔV_in_GeV4", "deltav", "GeV4"),
        ("log10(f/Hz)", "log10f", "Hz"),
    ],
)
def test_headings_of_tunnelling_codes(cell, key, unit):
    assert (read_heading(cell).key, read_heading(cell).unit) == (key, unit)


def test_quantities_may_be_optional_or_ranked(saved):
    path = saved("# T_MeV Gamma_over_H4 S3_over_T H\n1 2 3 4\n5 6 7 8\n")
    found = thermal(path)
    assert [list(c.numbers()) for c in found.values()] == [[1, 5], [3, 7], [4, 8]]
    assert found["T"].factor("GeV") == pytest.approx(1e-3)
    assert [c.heading.key for c in thermal(path, "T,Gamma/H^4").values()] == ["t", "gamma/h4"]
    assert list(thermal(saved("t T S3\n1 2 3\n4 5 6\n"))["T"].numbers()) == [2, 5]
    assert thermal(saved("T S3\n1 2\n3 4\n"), "T,S3/T")["rate"].heading.key == "s3/t"


def test_failed_rows_are_gaps(saved):
    rate = thermal(saved("1,\n2,nan\n3,1.79769e+308\n4,1e-400\n5,inf\n6,1\n"), "T,S3")["rate"]
    np.testing.assert_equal(rate.with_gaps(), [np.nan, np.nan, np.nan, 0, np.nan, 1])
    logs = rate.with_gaps(logarithms=True)
    np.testing.assert_allclose(logs, [np.nan, np.nan, np.nan, -400 * np.log(10), np.nan, 0])


@pytest.mark.parametrize("columns", [None, "t,ln Gamma"])
def test_negative_rows_are_no_units(saved, columns):
    table = read_nucleation(saved("t,ln_gamma\n-60,-60\n-59,-59\n-1,1\n"), columns)
    assert list(table.log_rate(np.array([-60.0, -59.0]))) == pytest.approx([-60, -59])


def test_events_take_columns(saved):
    events = Events.load(saved("# side = 9\n1 2 3 4\n"), columns="x,y,z,t")
    assert events.to_dict() == {"t": [4], "positions": [[1, 2, 3]], "side": 9}
