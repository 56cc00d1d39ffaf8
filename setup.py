"""What goes into the wheel. Everything else about the package is in pyproject.toml.

The root of the checkout is the package, and users keep their own scripts and folders there. So
what is shipped from the root is named here. Below those folders, sub-packages are found.
"""

import shutil
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

MODULES = ("__init__", "__main__", "released")
FOLDERS = (
    "analytic",
    "app",
    "basics",
    "cli",
    "compare",
    "configs",
    "files",
    "fitting",
    "forecast",
    "literature",
    "model",
    "pta",
    "report",
    "scanning",
    "settings",
    "sim",
)


def packages(root: Path) -> list[str]:
    """The full names of the package and of all its sub-packages."""
    names = ["thinwall"]
    for folder in FOLDERS:
        names.append(f"thinwall.{folder}")
        names += [f"thinwall.{folder}.{name}" for name in find_packages(root / folder)]
    return names


class BuildOwnModules(build_py):
    """Leaves out the other scripts in the root, also any that an earlier build has copied."""

    def find_package_modules(self, package: str, folder: str) -> list[tuple[str, str, str]]:
        found = super().find_package_modules(package, folder)
        if package != "thinwall":
            return found
        return [(package, module, path) for _, module, path in found if module in MODULES]

    def run(self) -> None:
        copy = Path(self.build_lib, "thinwall").resolve()
        if not Path(__file__).resolve().is_relative_to(copy):  # never the checkout itself
            shutil.rmtree(copy, ignore_errors=True)
        super().run()


if __name__ == "__main__":
    setup(packages=packages(Path(__file__).parent), cmdclass={"build_py": BuildOwnModules})
