"""How quickly the debugger answers, from a key or click to the paint, on a search of 100,000 steps.

python -m benchmarks.page [--floor SCRIPT] [--size region] [--steps 100000] [--starts 5]

`python SCRIPT PORT` serves a bare Panel page with three charts. It is timed in turns with the debugger, and in the
same way, so that the ratios hold on any machine.
"""

import argparse
import os
import random
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter, sleep
from urllib.parse import urljoin

from playwright.sync_api import Browser, Page, expect, sync_playwright

from benchmarks.networks import SIZES, network
from stdcm_core.writers.scenario_json import dump_scenario

SAMPLES = 30
KEY_REPEAT = 1 / 30

# The clock starts at the last key or click, and stops at the paint of the answer or at the last paint of a chart.
_WATCH = """() => {
    let asked = 0, repainted = 0
    for (const type of ["keydown", "pointerdown"]) addEventListener(type, (event) => (asked = event.timeStamp), true)
    for (const view of Bokeh.index.all_views()) view.repainted?.connect(() => (repainted = performance.now()))
    const find = (root, id) => root.querySelector(`[data-testid=${id}]`)
        ?? [...root.querySelectorAll("*")].map(({ shadowRoot }) => shadowRoot && find(shadowRoot, id)).find(Boolean)
    const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))
    const counter = find(document, "step").getRootNode()
    window.step = () => parseInt(find(counter, "step").textContent)
    window.searching = () => Boolean(find(document.getElementById("notices"), "progress"))
    window.since = async (condition) => {
        while (!condition()) await pause(4)
        await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))
        return performance.now() - asked
    }
    window.painted = async (condition) => {
        const answered = await since(condition)
        await pause(300)
        return Math.max(answered, repainted - asked)
    }
}"""
_STDCM = str(Path(sys.executable).with_name("stdcm"))

Command = Callable[[str], list[str]]
"""The command that serves a page on a port."""


def stdcm_ui(*arguments: str) -> Command:
    return lambda port: [_STDCM, "ui", *arguments, "--port", port, "--no-browser"]


@contextmanager
def served(browser: Browser, command: Command) -> Iterator[tuple[Page, float]]:
    """A new server with its page, and the milliseconds from starting the command to the first paint."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(300_000)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = probe.getsockname()
    # An installed package has its compiled files, so a clone may keep them too.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    started = perf_counter()
    with subprocess.Popen(command(str(address[1])), stdout=subprocess.DEVNULL, env=environment) as server:
        try:
            while not is_listening(address):
                if server.poll() is not None:
                    raise SystemExit(f"The server ended with status {server.returncode}")
                sleep(0.02)
            yield page, 1000 * (load(page, "http://{}:{}/".format(*address)) - started)
        finally:
            page.close()
            server.terminate()


def is_listening(address: tuple[str, int]) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(address) == 0


def load(page: Page, address: str) -> float:
    """Returns the moment of the first paint."""
    page.goto(address)
    page.wait_for_function("window.Bokeh?.documents[0]?.is_idle", polling=20)
    painted = perf_counter()
    page.get_by_test_id("step").wait_for()
    page.evaluate(_WATCH)
    return painted


def until_moved(page: Page, act: Callable[[], object]) -> float:
    before = page.evaluate("step()")
    act()
    return float(page.evaluate("(before) => painted(() => step() !== before)", before))


def cancel(page: Page) -> tuple[float, float]:
    """Until the page shows that the search has stopped, and until the step that it had reached is painted."""
    # A search of its own, as a fast machine would have finished the one before.
    load(page, urljoin(page.url, "/"))
    before = page.evaluate("step()")
    page.keyboard.press("End")
    progress = page.get_by_test_id("progress")
    expect(progress).to_contain_text(re.compile(r"step \d"), timeout=60_000)
    page.evaluate("() => { window.stopped = since(() => !searching()) }")
    progress.get_by_role("button", name="Cancel").click()
    return page.evaluate("stopped"), page.evaluate("(before) => painted(() => step() !== before)", before)


def hold_key(page: Page, seconds: float) -> float:
    """How long after the last repeat its step is painted."""
    presses = round(seconds / KEY_REPEAT)
    target = page.evaluate("step()") + presses
    for _ in range(presses):
        sleep(KEY_REPEAT)
        page.keyboard.down("ArrowRight")
    page.keyboard.up("ArrowRight")
    return float(page.evaluate("(target) => painted(() => step() === target)", target))


def report(what: str, milliseconds: list[float], floor: list[float] | None = None) -> None:
    figures = f"median {median(milliseconds):5.0f} ms   worst {max(milliseconds):5.0f} ms   of {len(milliseconds)}"
    ratio = (
        f"   {median(milliseconds) / median(floor):.2f} times the bare page's {median(floor):.0f} ms" if floor else ""
    )
    print(f"{what:<40}{figures}{ratio}")


def first_paints(browser: Browser, commands: list[Command], starts: int) -> list[list[float]]:
    """The first start of each is not counted, as it fills the caches."""

    def first_paint(command: Command) -> float:
        with served(browser, command) as (_, milliseconds):
            return milliseconds

    turns = [[first_paint(command) for command in commands] for _ in range(starts + 1)]
    return [list(times) for times in zip(*turns[1:], strict=True)]


def steps_back(*pages: Page) -> list[list[float]]:
    turns = [[until_moved(page, partial(page.keyboard.press, "ArrowLeft")) for page in pages] for _ in range(SAMPLES)]
    return [list(times) for times in zip(*turns, strict=True)]


def visit_hidden_views(page: Page) -> None:
    """Builds the Plan view and the tabs, and hides them again."""
    for keys in ("v", "v", "p", "2222", "v", "v", "p", "22222", "o", "55555", "f"):
        for key in keys:
            page.keyboard.press(key)
            page.wait_for_function("document.documentElement.dataset.busy === 'false'")
            sleep(0.3)
    expect(page.get_by_test_id("progress")).to_have_count(0, timeout=300_000)


def measure(page: Page, *bare: Page) -> None:
    press, timeline = page.keyboard.press, page.get_by_label("Timeline")
    report("Step, while the search runs ahead", [until_moved(page, partial(press, "ArrowRight")) for _ in range(5)])
    cancels = [cancel(page) for _ in range(3)]
    report("Cancel", [stopped for stopped, _ in cancels])
    report("Cancel, to the step reached", [painted for _, painted in cancels])
    for each in (page, *bare):
        each.keyboard.press("End")
    expect(page.get_by_role("button", name="Run to the end")).to_be_disabled(timeout=300_000)
    print(f"At the end: step {page.get_by_test_id('step').inner_text()}")
    report("Step", *steps_back(page, *bare))
    box = timeline.bounding_box()
    assert box
    places = random.Random(0).sample(range(round(box["x"]) + 9, round(box["x"] + box["width"]) - 9), SAMPLES)
    report("Seek", [until_moved(page, partial(page.mouse.click, x, box["y"] + 9)) for x in places])
    report("Key held for 2 s, after release", [hold_key(page, 2) for _ in range(3)])
    visit_hidden_views(page)
    until_moved(page, partial(press, "End"))
    report("Step, with the other views built", *steps_back(page, *bare))
    press("v")
    sleep(1)
    report("Step, with the speed chart on show", *steps_back(page, *bare))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--floor", metavar="SCRIPT")
    parser.add_argument("--size", choices=SIZES, default="region")
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--starts", type=int, default=5)
    asked = parser.parse_args()
    floors: list[Command] = [lambda port: [sys.executable, asked.floor, port]] if asked.floor else []
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright, ExitStack() as servers:
        file = Path(folder, "scenario.json")
        file.write_bytes(dump_scenario(network(asked.size)))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        if asked.starts:
            report("First paint, default sample", *first_paints(browser, [stdcm_ui(), *floors], asked.starts))
        # Without a heuristic, the search is long enough.
        large = stdcm_ui(str(file), "--heuristic", "none", "--max-steps", str(asked.steps))
        pages, paints = zip(*(servers.enter_context(served(browser, each)) for each in (large, *floors)), strict=True)
        report(f"First paint, {asked.size} network", [paints[0]], list(paints[1:]))
        measure(*pages)


if __name__ == "__main__":
    main()
