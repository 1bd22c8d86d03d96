"""How quickly the debugger answers, from a key or click to the paint, on a search of 100,000 steps.

python -m benchmarks.page [--size region] [--steps 100000]
"""

import argparse
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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

# The clock starts at the last key or click, and stops at the answer or at the last paint of a chart after it.
_WATCH = """() => {
    let asked = 0, repainted = 0
    for (const type of ["keydown", "pointerdown"]) addEventListener(type, (event) => (asked = event.timeStamp), true)
    for (const name of ["map", "space_time", "speed"]) {
        const plot = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(name))
        plot.repainted.connect(() => (repainted = performance.now()))
    }
    const text = (root, id) => root.querySelector(`[data-testid=${id}]`)?.textContent
        ?? [...root.querySelectorAll("*")].map(({ shadowRoot }) => shadowRoot && text(shadowRoot, id)).find(Boolean)
    const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))
    window.step = () => parseInt(text(document.getElementById("transport"), "step"))
    window.searching = () => Boolean(text(document.getElementById("notices"), "progress"))
    window.since = async (condition) => {
        while (!condition()) await pause(4)
        return performance.now() - asked
    }
    window.painted = async (condition) => {
        const answered = await since(() => document.documentElement.dataset.busy === "false" && condition())
        await pause(300)
        return Math.max(answered, repainted - asked)
    }
}"""


@contextmanager
def debugger(browser: Browser, *arguments: str) -> Iterator[tuple[Page, float]]:
    """A new `stdcm ui` with its page, and the seconds from starting the command to the first paint."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(300_000)
    command = [str(Path(sys.executable).with_name("stdcm")), "ui", *arguments, "--port", "0", "--no-browser"]
    started = perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            load(page, server.stdout.readline().split()[-1])
            yield page, perf_counter() - started
        finally:
            page.close()
            server.terminate()


def load(page: Page, address: str) -> None:
    page.goto(address)
    page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    page.evaluate(_WATCH)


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


def report(what: str, milliseconds: list[float]) -> None:
    print(
        f"{what:<34}median {median(milliseconds):5.0f} ms   worst {max(milliseconds):5.0f} ms   of {len(milliseconds)}"
    )


def measure(page: Page) -> None:
    press, timeline = page.keyboard.press, page.get_by_label("Timeline")
    report("Step, while the search runs ahead", [until_moved(page, partial(press, "ArrowRight")) for _ in range(5)])
    cancels = [cancel(page) for _ in range(3)]
    report("Cancel", [stopped for stopped, _ in cancels])
    report("Cancel, to the step reached", [painted for _, painted in cancels])
    press("End")
    expect(page.get_by_role("button", name="Run to the end")).to_be_disabled(timeout=300_000)
    print(f"At the end: step {page.get_by_test_id('step').inner_text()}")
    report("Step", [until_moved(page, partial(press, "ArrowLeft")) for _ in range(SAMPLES)])
    box = timeline.bounding_box()
    assert box
    places = random.Random(0).sample(range(round(box["x"]) + 9, round(box["x"] + box["width"]) - 9), SAMPLES)
    report("Seek", [until_moved(page, partial(page.mouse.click, x, box["y"] + 9)) for x in places])
    report("Key held for 2 s, after release", [hold_key(page, 2) for _ in range(3)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", choices=SIZES, default="region")
    parser.add_argument("--steps", type=int, default=100_000)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        file = Path(folder, "scenario.json")
        file.write_bytes(dump_scenario(network(asked.size)))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        with debugger(browser) as (_, seconds):
            print(f"Start to first paint, default sample: {seconds:.1f} s")
        # Without a heuristic, the search is long enough.
        with debugger(browser, str(file), "--heuristic", "none", "--max-steps", str(asked.steps)) as (page, seconds):
            print(f"Start to first paint, {asked.size} network: {seconds:.1f} s")
            measure(page)


if __name__ == "__main__":
    main()
