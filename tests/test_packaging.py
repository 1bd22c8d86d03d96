import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_every_package_is_listed_for_the_wheel():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    modules = [file for top in ("stdcm_core", "stdcm_ui") for file in (ROOT / top).rglob("*.py")]
    packages = {".".join(file.parent.relative_to(ROOT).parts) for file in modules}
    assert set(setup["packages"]) == packages | set(setup["package-dir"])


def test_core_never_imports_the_page():
    program = """
import importlib, pkgutil, sys, stdcm_core
for module in pkgutil.walk_packages(stdcm_core.__path__, "stdcm_core."):
    importlib.import_module(module.name)
print(sorted({"stdcm_ui", "panel", "bokeh", "param"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"
