"""The examples in the manual run, in the order of their page, in an empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import stdcm_core
from stdcm_core import events, reasons
from stdcm_ui.cli import app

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


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_exist(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_every_command_and_option_is_described():
    page = (ROOT / "docs" / "command-line.md").read_text()
    commands = typer.main.get_command(app).commands
    options = {name for command in commands.values() for each in command.params for name in each.opts if name[0] == "-"}
    assert [name for name in commands if f"`stdcm {name}" not in page] == []
    assert options - set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", page)) == set()


def test_every_public_name_and_event_is_described():
    page = (ROOT / "docs" / "library.md").read_text()
    kinds = [kind.__name__ for kind in (*events.Event.__subclasses__(), *reasons.Reason.__subclasses__())]
    assert [name for name in (*stdcm_core.__all__, *kinds) if not re.search(rf"`{name}\b", page)] == []


def test_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
