"""The examples in the manual run, in the order of their page, in an empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OPENS_THE_PAGE = re.compile(r"stdcm( ui\b.*)?\s*(#.*)?$")


def examples(page):
    """Commands, and one program of all the Python blocks."""
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S)
    lines = [line for kind, text in blocks if kind == "sh" for line in text.replace("\\\n", " ").splitlines()]
    commands = [line for line in lines if line.startswith("stdcm") and not OPENS_THE_PAGE.match(line)]
    return commands, "\n".join(text for kind, text in blocks if kind == "python")


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    commands, program = examples(page)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {
        "cwd": tmp_path,
        "env": os.environ | {"PATH": path},
        "capture_output": True,
        "text": True,
        "timeout": 300,
    }
    for command in commands:
        done = subprocess.run(command, shell=True, **options)
        # 1 is the answer "no slot", but also how Python ends on a traceback.
        assert done.returncode in (0, 1) and "Traceback" not in done.stderr, f"{command}\n{done.stderr}"
    done = subprocess.run([sys.executable, "-c", program], **options)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_exist(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
