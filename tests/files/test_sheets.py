import numpy as np
import pandas as pd
import pytest

import thinwall
from thinwall.cli import config
from thinwall.files.sheets import Table


def test_numpy_and_pandas_find_the_right_columns(tmp_path):
    rows = [["v = 1, τ = 0", 0.1, None, True], ['run "#2",\nagain', np.float64(0.2), np.inf, False]]
    path = tmp_path / "a.csv"
    path.write_bytes(Table(("model", "k", "tau", "converged"), rows).to_csv())
    expected, options = [[0.1, 0.2], [np.nan, np.inf]], {"delimiter": ",", "encoding": "utf-8"}
    np.testing.assert_equal(np.loadtxt(path, skiprows=1, usecols=(1, 2), **options).T, expected)
    for table in (np.genfromtxt(path, names=True, dtype=None, **options), pd.read_csv(path)):
        np.testing.assert_equal([list(table["k"]), list(table["tau"])], expected)
        assert (table["model"][0], list(table["converged"])) == ("v = 1; τ = 0", [True, False])


def test_bubbles_open_in_numpy_and_pandas(tmp_path):
    path = tmp_path / "a.csv"
    thinwall.Events([1, 2], [[3, 4, 5], [6, 7, 8]], side=9).save(path)
    assert list(np.loadtxt(path, delimiter=",", skiprows=1, usecols=3)) == [5, 8]
    assert list(np.genfromtxt(path, delimiter=",", names=True)["z"]) == [5, 8]
    assert list(pd.read_csv(path, comment="#")["z"]) == [5, 8]


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    thinwall.Events([1], [[3, 4, 5]], side=9).save("~/bubbles.csv")
    assert thinwall.Events.load("~/bubbles.csv").side == 9
    thinwall.write_csv("~/none.csv")
    (tmp_path / "home/c.toml").write_text('events = "bubbles.csv"\nnoise = "~nobody-here"')
    assert config.read("~/c.toml") == {
        "events": str(tmp_path / "home/bubbles.csv"),
        "noise": str(tmp_path / "home/~nobody-here"),
    }
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
    with pytest.raises(thinwall.InputError, match="no such file"):
        thinwall.Events.load("~nobody-here/bubbles.csv")
