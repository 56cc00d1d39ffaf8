import errno
import os

import pytest
from matplotlib.figure import Figure

SPECTRUM = "--tau 0 --k 1,2 --rtol 0.1"
TODAY = "today --alpha 0.1 --beta-over-h 100 --temperature 100"


@pytest.mark.slow
@pytest.mark.parametrize("command", ["analytic --csv s.csv", TODAY])
def test_a_figure_that_fails_costs_no_number(cli, tmp_path, monkeypatch, command):
    def fail(*_, **__):
        raise RuntimeError("latex could not be found")

    monkeypatch.setattr(Figure, "savefig", fail)
    result = cli(f"{command} {SPECTRUM} --json --plot s.png")
    assert "There is no figure s.png: latex could not be found" in result.err
    assert [path.name for path in tmp_path.iterdir()] == ["s.csv"] * ("csv" in command)
    plain = cli(f"{command} {SPECTRUM} --json")
    assert (result.status, result.data) == (plain.status, plain.data)


def test_a_full_disk_under_the_csv_still_prints_the_numbers(cli, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    result = cli(f"analytic {SPECTRUM} --json --csv s.csv")
    assert (result.status, len(result.data["delta"]), "No space" in result.err) == (2, 2, True)


def test_a_tilde_is_the_home_folder_in_every_flag(cli, tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    monkeypatch.setenv("HOME", str(home))
    (home / "rate.csv").write_text("t,ln_gamma\n" + "".join(f"{t},{t - 60}\n" for t in range(80)))
    (home / "small.toml").write_text('k = [1, 2]\nbubbles = 30\nout = "~/run.h5"\n')
    for line in (
        "simulate ~/small.toml --nucleation=~/rate.csv --realizations 3",
        "show --run=~/run.h5 --csv=~/s.csv",
        "merge ~/run.h5 --out=~/all.h5",
        "show ~/all.h5",
    ):
        assert cli(line).status == 0, line
    assert "another use" in cli("analytic --nucleation=~/rate.csv --csv", home / "rate.csv").err
    assert list(tmp_path.iterdir()) == [home]
