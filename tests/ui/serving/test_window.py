import sys

import pytest

from stdcm_ui.cli import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the browser is played by a shell script")


@pytest.fixture
def install_browser(tmp_path, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":99")
    monkeypatch.setenv("PATH", str(tmp_path))

    def install(script):
        (tmp_path / "chromium").write_text(script)
        (tmp_path / "chromium").chmod(0o755)

    return install


def test_the_window_shows_the_debugger_and_closing_it_ends_the_command(install_browser, tmp_path):
    install_browser(
        f"#!{sys.executable}\nimport sys, urllib.request\n"
        f"urllib.request.urlretrieve(sys.argv[1].removeprefix('--app='), {str(tmp_path / 'shown.html')!r})"
    )
    assert main(["ui", "shift", "--window", "--port", "0"]) == 0
    assert 'id="debug"' in (tmp_path / "shown.html").read_text()


def test_each_reason_for_no_window_is_named(install_browser, monkeypatch, capsys):
    def complaint():
        assert main(["ui", "shift", "--window", "--port", "0"]) == 2
        said = capsys.readouterr().err
        assert "Leave out --window" in said
        return said

    assert "needs Chrome, Chromium, Edge or Brave" in complaint()
    install_browser("#!/bin/sh\necho '[1:ERROR] Missing X server' >&2; exit 1")
    assert "chromium stopped (Missing X server)" in complaint()
    monkeypatch.delenv("DISPLAY")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    assert "no display" in complaint()
