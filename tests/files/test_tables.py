import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from thinwall.basics.errors import InputError
from thinwall.forecast.noise_files import read_noise
from thinwall.model.model import Model
from thinwall.model.table_files import read_damping, read_nucleation
from thinwall.sim.given.events import read_bubbles


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "mine.csv"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        "t,D\n0,1\n0.5,0.25\n2,0",
        "T;d\n0;1\n0,5;0,25\n2;0\n;\n",
        "t\t\tD\n0\t\t1\n0.5\t0.25\n2  0\n",
        "t\tnote\tD\n0\t\t1\n0,5\ta b\t0,25\n2\t\t0\n",
        "  t [1/beta]   D(t)\n----- -----\n 0 1 ! start\n 5.0D-1 .25\n\n 2. 1.0-400\n",
        "t D\n0,0 1,0\n0,5 0,25\n2,0 0,0\n",
        "Damping D against t\nRun 5, 2 walls\n\nt, D\n# D t\n0, 1\n0.5, 0.25\n2, 0\n",
        "# made today\n# t D\n# by a script\n0,1\n0.5,0.25\n2,0\n",
        "% columns: D, time (β⁻¹)\n0 2\n0.25 0.5\n1 0\n",
        'sep=,\n"t","D"\n"0","1"\n"0,5","0,25"\n"2","0"\n',
        ',t,note,D,\n0,0,"a, #1",1,\n1,0.5,,0.25,\n2,2,c,0,\n',
        "t,T [GeV],D\n0,100,1\n5*^-1,99,0.25\n2,98,0\n",
    ],
)
def test_every_form_gives_the_clean_table(saved, text):
    table = read_damping(saved(text))
    assert (list(table._t), list(table._values)) == ([0, 0.5, 2], [1, 0.25, 0])


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_damping, "", "no header"),
        (read_damping, "t,D\n", "no rows"),
        (read_damping, "t,D\n0,1\n", "line 2 is the only row"),
        (read_damping, "0,1\n1,0\n", "no header .* line 1.*t and D"),
        (read_damping, "# D versus t\n0 1 1\n1 0 0\n", "no header"),
        (read_damping, "t,D\n0,1\n0,5,0,25\n", "line 3 has 4.*Decimal commas"),
        (read_damping, "t,D\n0,1\n1\n2,0\n", "line 3 has 1"),
        (read_damping, "t,D\n0,1\n1,\n2,0\n", "line 3: D = '' is not a number"),
        (read_damping, "t,D\nO,1\n1,0.5\n2,0\n", "line 2: t = 'O' is not a number"),
        (read_damping, "t,D\n0,1\n#DIV/0!,0.5\n2,0\n", "line 3.*not a number"),
        (read_damping, "t,D\n0,1\n####,0.5\n2,0\n", "line 3.*not a number"),
        (read_damping, "t,D\n0,1\n1_0,0\n", "line 3.*not a number"),
        (read_damping, "t,D\n0,1\n1,nan\n", "line 3.*not finite"),
        (read_damping, "t,D\n0,100\n1,0\n", "line 2.*from 0 to 1"),
        (read_damping, "t,D\n0,1\n2,.5\n1,.2\n3,0\n", "line 4.*out of order"),
        (read_damping, "t;D\n0;1\n1,500;0\n", "line 3.*thousands"),
        (read_damping, "t;D\n0;1\n1,5;0.1\n2;0\n", "line 3.*one decimal mark"),
        (read_damping, "t,D,d\n0,1,1\n1,0,0\n", "D and d"),
        (read_damping, "t [s],D\n0,1\n1,0\n", "1/beta, not s"),
        (read_damping, "t,D\n0,1\n1,0.5\n", "ends too soon"),
        (read_nucleation, "t,log Gamma\n0,1\n1,2\n", "ambiguous"),
        (read_nucleation, "t,Gamma (log10)\n0,1\n1,2\n", "ambiguous"),
        (read_nucleation, "t,Gamma/H^4\n0,1\n1,2\n", "no header"),
        (read_nucleation, "t,Gamma [T^4]\n0,1\n1,2\n", "fixed unit"),
        (read_nucleation, "t,Gamma\n0,-1e-400\n1,2\n", "line 2.*negative"),
        (read_nucleation, "T [GeV],Gamma\n90,1\n100,2\n", "temperature"),
        (read_nucleation, "T,Gamma\n100,1\n90,2\n", "temperature"),
        (read_nucleation, "t [s],Gamma [GeV^4]\n0,1\n1,2\n", "units do not match"),
        (read_bubbles, "t,x,y\n0,1,2\n", "t, x, y and z"),
        (read_bubbles, "t [s],x [m],y,z\n0,1,2,3\n", "units do not match"),
        (read_noise, "f,sigma\n1,1\n2,1\n", "omega_h2, psd and asd"),
        (read_noise, "f,Omega\n1,1\n2,1\n", "whether it holds Ω or h²Ω"),
        (read_noise, "f [rad/s],psd\n1,1\n2,1\n", "not rad/s"),
        (read_noise, "f,psd\n1,1\n2,0\n", "line 3"),
    ],
)
def test_refusals_name_the_file_and_the_cause(saved, reader, text, message):
    with pytest.raises(InputError, match=rf"mine\.csv: .*{message}"):
        reader(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "t Gamma\n0 1e-400\n1 1.0-100\n2 1D+400\n",
        "T,GAMMA\n2,1E400\n1,1E-100\n0,1E-400\n",
        "t [1/GeV]  T [GeV]  log10 Γ [GeV^4]\n0 9 -400\n1 8 −100\n2 7 400\n",
        "time;log_10(Gamma(t))\n0;-400\n1;-100\n2;400\n",
        "t ln(Gamma)\n0 -921.0340371976183\n1 -230.25850929940458\n2 921.0340371976183\n",
    ],
)
def test_rates_span_more_than_floats_do(saved, text):
    logs = read_nucleation(saved(text)).log_rate(np.arange(3.0))
    assert logs == pytest.approx(math.log(10) * np.array([-400, -100, 400]), rel=1e-12)


def test_a_saved_exponential_rate_has_its_beta(saved):
    t, path = np.linspace(20, -200, 300), saved("")
    np.savetxt(path, np.column_stack([t, 2.5 * t]), header="t ln_Gamma")
    assert Model(nucleation=path).to_dict()["beta"] == pytest.approx(2.5, rel=1e-4)


def test_noise_frequencies_are_converted_and_sorted(saved):
    curve = read_noise(saved("f (mHz);S_h [1/Hz]\n20;3e-40\n1;1e-38\n"))
    assert (list(curve.frequency), list(curve.values)) == ([1e-3, 0.02], [1e-38, 3e-40])


@given(
    rows=st.lists(st.tuples(*[st.floats(-1e300, 1e300)] * 4), min_size=1, max_size=6),
    order=st.permutations(range(4)),
    delimiter=st.sampled_from([",", ", ", ";", "\t", " ", "   "]),
    preamble=st.sampled_from(["", "# ", "Bubbles of run 7\n\n", "# L = 10, v = 1\n"]),
    exponent=st.sampled_from("eEdD"),
    comma=st.booleans(),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
)
def test_bubbles_survive_any_dialect(
    saved, rows, order, delimiter, preamble, exponent, comma, newline, encoding
):
    mark = "," if comma and "," not in delimiter else "."
    cells = [
        [f"{r[i]:.17e}".replace("e", exponent).replace(".", mark) for i in order] for r in rows
    ]
    lines = [delimiter.join(line) for line in [["txyz"[i] for i in order], *cells]]
    times, positions = read_bubbles(saved(preamble + newline.join(lines), encoding))
    assert np.array_equal(np.column_stack([times, positions]), rows)


@given(st.text(alphabet='0123456789.,;-+eD \t"#[](', max_size=14))
@example("5,6,7")
def test_a_damaged_row_is_refused_or_leaves_the_others_alone(saved, row):
    path = saved(f"t,x,y,z\n1,2,3,4\n9,{row}\n5,6,7,8\n")
    try:
        times, positions = read_bubbles(path)
    except InputError as error:
        assert "line 3" in str(error)
    else:
        assert (list(times), list(positions[-1])) == ([1, 9, 5], [6, 7, 8])
