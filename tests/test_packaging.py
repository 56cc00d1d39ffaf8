"""What goes into the wheel. `make test-package` builds and installs a real one."""

import runpy
from pathlib import Path

from setuptools import Distribution

ROOT = Path(__file__).parents[1]
SETUP = runpy.run_path(str(ROOT / "setup.py"))


def test_every_folder_that_the_public_names_need_is_shipped():
    stub = (ROOT / "__init__.pyi").read_text("utf-8").splitlines()
    needed = {line.split(".")[1] for line in stub if line.startswith("from .")}
    assert needed | {"cli", "configs", "settings"} <= set(SETUP["FOLDERS"])
    sources = [path for folder in SETUP["FOLDERS"] for path in (ROOT / folder).rglob("*.py")]
    folders = {".".join(("thinwall", *path.relative_to(ROOT).parent.parts)) for path in sources}
    assert set(SETUP["packages"](ROOT)) == folders | {"thinwall"}


def test_a_users_scripts_stay_out_of_a_build_even_if_an_earlier_one_took_them(tmp_path):
    checkout, build = tmp_path / "checkout", tmp_path / "build"
    for path in (checkout / "__init__.py", checkout / "mine.py", build / "thinwall" / "old.py"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    settings = {"packages": ["thinwall"], "package_dir": {"thinwall": str(checkout)}}
    command = SETUP["BuildOwnModules"](Distribution(settings | {"script_name": "setup.py"}))
    command.build_lib = str(build)
    command.ensure_finalized()
    command.run()
    assert [path.name for path in build.rglob("*.py")] == ["__init__.py"]
