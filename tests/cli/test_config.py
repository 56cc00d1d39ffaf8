import codecs
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thinwall import InputError
from thinwall.basics.numbers import count, number, wavenumbers
from thinwall.cli import config

CONFIGS = sorted((Path(__file__).parents[2] / "configs").glob("*.toml"))

SAVED_AS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "latin-1": lambda text: f"# Jürgen's ±1 run\n{text}".encode("latin-1"),
    "nbsp": lambda text: text.replace("= ", "=\xa0").encode(),
    "Inf": lambda text: text.replace("inf", "Inf").encode(),
    "infinity": lambda text: text.replace("inf", "infinity").encode(),
}


@pytest.mark.parametrize("variant", SAVED_AS)
def test_every_shipped_config_reads_the_same_however_it_is_saved(tmp_path, variant):
    path = tmp_path / "config.toml"
    assert len(CONFIGS) > 5
    for shipped in CONFIGS:
        path.write_bytes(shipped.read_bytes())
        clean = config.read(str(path))
        path.write_bytes(SAVED_AS[variant](shipped.read_text("utf-8")))
        assert config.read(str(path)) == clean


def test_text_in_a_legacy_code_page_is_not_garbled_silently(tmp_path, caplog):
    path = tmp_path / "config.toml"
    for text, encoding in (('title = "Привет"', "utf-8"), ("v = 1  # Привет", "cp1251")):
        path.write_text(text, encoding)
        assert config.read(str(path))
    assert not caplog.messages
    path.write_text('title = "Привет"', "cp1251")
    config.read(str(path))
    assert "title = 'Ïðèâåò' may be garbled" in caplog.text and "UTF-8" in caplog.text
    path.write_text('title = "表"', "shift-jis")  # its second byte is a backslash
    with pytest.raises(InputError, match="save it as UTF-8"):
        config.read(str(path))


def test_text_that_spells_infinity_stays_text():
    settings = config.parse('title = "To Infinity # and on"  # Inf\ntau = [0, INF]', "c")
    assert settings == {"title": "To Infinity # and on", "tau": [0, math.inf]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bubles = 10", "unknown key 'bubles'. Did you mean bubbles?"),
        ("[model]\nv = 1", "unknown key model.v"),
        ("\n", "is empty"),
        ("v = 0,5", "decimals with a point"),
        ("v = cs", "in quotes"),
        ("k = 0.3:10:16", "in quotes"),
        ("v = “cs”", "straight quotes"),
        ("v = 1\nV = 0.5", "v is set twice"),
        ("v = 1.5", "v = 1.5 is out of range"),
        ("v = true", "v must be a number"),
        ("tau = 1\nxi = 1", "tau and xi"),
        ("bubbles = nan", "bubbles = nan is out of range"),
        ("realizations = 2.5", "whole number"),
        ("k = []", "k needs 1 to"),
        ("out = 3", "out must be text"),
        ("# padding\n" * 200_000, "config"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_config_gets_exit_2_and_its_cause(cli, text, message):
    Path("bad.toml").write_text(text, "utf-8")
    result = cli("simulate bad.toml")
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_flags_override_a_config_and_displace_the_keys_that_they_contradict(cli):
    Path("c.toml").write_text('tau = 1\nrtol = 0.1\nk = "1, 2"\nbubbles = 5e1\nv = 0.9\nyears = 4')
    result = cli("simulate c.toml --json --xi 2 --realizations 1e1 --v 0.8")
    assert (
        result.data
        == cli("simulate --json --xi 2 --realizations 10 --v 0.8 --k 1,2 --bubbles 50").data
    )
    assert "does not use these keys of c.toml: years" in result.err


def test_a_table_is_found_beside_its_config(cli):
    assert cli("examples --out here").status == 0
    assert (
        cli("analytic here/tabulated.toml --k 1 --tau 0 --json").data["model"]["nucleation"]
        == "table"
    )
    assert cli("analytic here/default.toml --k 1").status == 0  # it passes over the seed
    Path("here/quick.toml").write_text("v = 0.5")
    assert cli("examples --out here").status == 2
    assert Path("here/quick.toml").read_text() == "v = 0.5"


@pytest.mark.slow
@given(
    values=st.lists(st.floats(1e-8, 1e3), min_size=1, max_size=8),
    separator=st.sampled_from([",", ", ", " , ", " "]),
)
def test_a_list_survives_being_written_as_text(values, separator):
    assert wavenumbers(separator.join(map(repr, values))).tolist() == values


@given(first=st.floats(1e-4, 1), factor=st.floats(1.1, 100), points=st.integers(2, 50))
def test_a_range_is_evenly_spaced_in_the_logarithm(first, factor, points):
    k = wavenumbers(f"{first!r} : {first * factor!r} : {points}")
    assert (len(k), k[0]) == (points, first)
    assert np.diff(np.log(k)) == pytest.approx(math.log(factor) / (points - 1))


@given(st.text('0123456789.,:;e+- infaINF[]"=\nkv#', max_size=20))
def test_any_text_is_read_or_refused_but_never_crashes(text):
    for read, is_valid in (
        (wavenumbers, lambda k: np.all(k > 0)),
        (lambda t: number("tau", t, 0), lambda tau: tau >= 0),
        (lambda t: count("seed", t, 0, 100), lambda seed: seed in range(101)),
        (lambda t: config.parse(f"k = {t}", "c"), lambda settings: "k" in settings),
    ):
        try:
            value = read(text)
        except InputError:
            continue
        assert is_valid(value)


@pytest.mark.slow
def test_a_forecasts_config_serves_other_commands_and_stays_flat(cli):
    lisa = next(path for path in CONFIGS if path.name == "lisa.toml")
    flat, expanding = (cli(f"analytic {lisa} --k 1 --json {more}") for more in ("", "--expansion"))
    assert flat.data["delta"] == cli("analytic --tau 10 --k 1 --json").data["delta"]
    assert "does not use" in flat.err and "alpha, beta_over_h" in flat.err
    assert (expanding.data["model"]["alpha"], expanding.data["model"]["beta_over_h"]) == (0.5, 100)
