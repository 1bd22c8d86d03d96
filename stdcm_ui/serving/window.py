"""Shows the debugger in a window of its own, with the app mode of a Chromium-based browser."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

_COMMANDS = (
    "chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "microsoft-edge", "brave-browser",
)  # fmt: skip
_INSTALLED = (
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
    r"%ProgramFiles%\Google\Chrome\Application\chrome.exe",
    r"%LocalAppData%\Google\Chrome\Application\chrome.exe",
    r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe",
)
_OTHERWISE = "Leave out --window to use the debugger in a browser tab."


class NoWindow(OSError):
    """The message says why, and what to do."""


def find_browser() -> str:
    """Raises `NoWindow` where no window could open, so that this is known before a server starts."""
    if sys.platform not in ("win32", "darwin") and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        raise NoWindow(f"Cannot open a window: there is no display (DISPLAY is not set). {_OTHERWISE}")
    for name in (*_COMMANDS, *map(os.path.expandvars, _INSTALLED)):
        if browser := shutil.which(name):
            return browser
    raise NoWindow(f"Cannot open a window: it needs Chrome, Chromium, Edge or Brave, and found none. {_OTHERWISE}")


def show_window(browser: str, url: str) -> None:
    """Returns when the user closes the window."""
    # With the user's own profile, a browser that is already running would take over, and the closing go unseen.
    with TemporaryDirectory(prefix="stdcm-window-", ignore_cleanup_errors=True) as profile, TemporaryFile() as said:
        flags = [f"--app={url}", f"--user-data-dir={profile}", "--no-first-run", "--no-default-browser-check"]
        try:
            ended = subprocess.run([browser, *flags, "--window-size=1440,900"], stdout=said, stderr=said, check=False)
        except OSError as error:
            raise NoWindow(f"Cannot open a window with {browser}: {error.strerror}. {_OTHERWISE}") from error
        if ended.returncode > 0:
            said.seek(0)
            last_line = said.read().decode(errors="replace").strip().rpartition("\n")[2]
            cause = last_line.rpartition("] ")[2] or f"exit status {ended.returncode}"
            raise NoWindow(f"Cannot open a window: {Path(browser).name} stopped ({cause}). {_OTHERWISE}")
