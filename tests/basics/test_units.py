import numpy as np
import pint
import pytest
from astropy import units as u
from astropy.table import Column, Table

import thinwall
from thinwall.basics.errors import InputError
from thinwall.basics.numbers import array, number, wavenumbers
from thinwall.basics.units import conversion
from thinwall.model.table_files import read_damping


@pytest.mark.parametrize(
    ("stated", "wanted", "factor"),
    [
        ("µHz", "Hz", 1e-6),
        ("s-1", "Hz", 1),
        ("10^-3 Hz", "Hz", 1e-3),
        ("1/yr", "Hz", 1 / 31557600),
        ("strain^2/Hz", "1/Hz", 1),
        ("1 / mHz", "1/Hz", 1e3),
        *((root, "1/sqrt(Hz)", 1) for root in ("Hz^{-1/2}", "1 / Hz(1/2)", "/rtHz", "1/√Hz")),
        ("Hz**-0.5", "1/sqrt(Hz)", 1),
        *((fourth, "GeV^4", 1e12) for fourth in ("TeV4", "TeV⁴", r"$\mathrm{TeV}^{4}$")),
        ("β⁻¹", "1/beta", 1),
        ("in units of 1/beta", "1/beta", 1),
        ("1/Hz", "1/sqrt(Hz)", None),
        ("rad/s", "Hz", None),
        ("mhz", "Hz", None),
        ("0 Hz", "Hz", None),
        ("Hz^(1/0)", "Hz", None),
    ],
)
def test_written_units(stated, wanted, factor):
    assert conversion(stated, wanted) == (factor and pytest.approx(factor, rel=1e-12, abs=0))


@pytest.mark.parametrize("library", ["astropy", "pint"])
def test_quantities_are_converted_or_refused(library):
    unit = u.Unit if library == "astropy" else pint.UnitRegistry().Unit
    assert array("f", np.array([1, 3]) * unit("mHz"), "Hz") == pytest.approx([1e-3, 3e-3])
    assert array("f", [1 * unit("mHz"), 2 * unit("Hz")], "Hz") == pytest.approx([1e-3, 2])
    assert number("T", 150 * unit("MeV"), unit="GeV") == pytest.approx(0.15)
    assert number("V", 2 * unit("TeV") ** 4, unit="GeV**4") == pytest.approx(2e12)
    assert number("v", 50 * unit("percent")) == pytest.approx(0.5)
    seconds = np.array([0.0, 1.0]) * unit("s")
    for call in (
        lambda: array("f", 1 / seconds[1] * unit("rad"), "Hz"),
        lambda: number("T", 300 * unit("K"), unit="GeV"),
        lambda: wavenumbers(np.array([1, 2]) * unit("mHz")),
        lambda: thinwall.Model(tau=seconds[1]),
        lambda: thinwall.DampingTable(seconds, [1, 0]),
        lambda: thinwall.NucleationTable(seconds, [1, 2]),
        lambda: thinwall.Events(seconds, np.zeros((2, 3))),
        lambda: thinwall.Events([0], [[0, 0, 1 * unit("m")]]),
    ):
        with pytest.raises(InputError, match=r"must be .*, not in "):
            call()


def test_a_column_of_astropy_and_text_have_units_too():
    assert array("f", Column([1, 3], unit="mHz"), "Hz") == pytest.approx([1e-3, 3e-3])
    assert number("T", "1.5e2 MeV", unit="GeV") == pytest.approx(0.15)
    assert number("T", "1e2", unit="GeV") == 100
    with pytest.raises(InputError, match="must be a number"):
        number("T", "150 Hz", unit="GeV")


@pytest.mark.parametrize("delimiter", [" ", ","])
@pytest.mark.parametrize("meta", [{}, {"source": {"name": "x", "unit": "s"}}])
def test_what_astropy_writes_is_read_with_its_units(tmp_path, delimiter, meta):
    survival = Column([100, 0], unit="%", description="long words, " * 20, meta=meta)
    table = Table({"note": ["a b", "c"], "D": survival, "t": [0, 2]}, meta={"unit": "s"})
    table.write(tmp_path / "d.ecsv", delimiter=delimiter)
    assert read_damping(tmp_path / "d.ecsv").survival(np.array([0, 1, 2]), 0).tolist() == [
        1,
        0.5,
        0,
    ]
    table["t"].unit = "ms"
    table.write(tmp_path / "d.ecsv", delimiter=delimiter, overwrite=True)
    with pytest.raises(InputError, match="1/beta, not ms"):
        read_damping(tmp_path / "d.ecsv")
