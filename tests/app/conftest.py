import json
from types import SimpleNamespace

import pytest

from thinwall._cli import main


def refuse_constant(name):
    raise ValueError(f"{name} is not strict JSON")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder. Words after the first are not split."""
    monkeypatch.chdir(tmp_path)

    def run(line, *words):
        try:
            status = main([*line.split(), *map(str, words)])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        data = json.loads(out, parse_constant=refuse_constant) if "--json" in line and out else None
        return SimpleNamespace(status=status, out=out, err=err, data=data)

    return run
