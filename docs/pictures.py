"""Makes the pictures in docs/images from the samples: `python docs/pictures.py`. It needs the dev extras."""

import shutil
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.trace import Trace
from stdcm_ui.features.tours.catalogue import tour_of
from stdcm_ui.features.tours.story import Story
from stdcm_ui.serving.server import serve_in_thread

IMAGES = Path(__file__).parent / "images"
CHARTS = {
    # picture: (sample, the stop of its tour, the panes to show)
    "braking": ("braking", "Brake earlier", ("speed",)),
    "shift": ("shift", "Leave later", ("space_time",)),
    "engineering": ("engineering", "Lose time on the way", ("space_time", "speed")),
    "mareco": ("mareco_split", "Save energy", ("space_time", "speed")),
}
_PAINTED = "window.Bokeh?.documents[0]?.is_idle && document.documentElement.dataset.busy === 'false'"
_LABELS_PLACED_MS = 1500


def open_at(page: Page, url: str, sample: str, title: str) -> None:
    """The debugger at the step that a stop of the sample's tour is about."""
    stops = tour_of(sample).stops(Story(Trace(load_sample(sample)).pull()))
    step = next(stop.moment.step for stop in stops if stop.title == title)
    page.goto(f"{url}?sample={sample}&step={step + 1}&theme=light")
    page.wait_for_function(_PAINTED)
    if not page.locator("#speed").is_visible():
        page.keyboard.press("v")
    page.wait_for_timeout(_LABELS_PLACED_MS)


def save_panes(page: Page, panes: tuple[str, ...], path: Path) -> None:
    top, bottom = (page.locator(f"#{pane}").bounding_box() for pane in (panes[0], panes[-1]))
    assert top and bottom
    page.screenshot(path=path, clip={**top, "height": bottom["y"] + bottom["height"] - top["y"]})


def save_overtaking(page: Page, url: str) -> None:
    """The main line of `region`, with the track plan at the time when an intercity passes the stone train."""
    page.goto(f"{url}?sample=region&view=plan&theme=light")
    page.wait_for_function(_PAINTED)
    graph = page.locator("#graph")
    graph.get_by_test_id("corridor").click()
    for field, station in (("from", "Port Ellery"), ("via", "Norbury"), ("to", "Eastgate")):
        graph.get_by_label(f"Corridor {field}").select_option(station)
    graph.get_by_role("button", name="Show", exact=True).click()
    graph.get_by_role("button", name="Back to the run").wait_for()
    page.wait_for_timeout(_LABELS_PLACED_MS)
    save_panes(page, ("graph", "below"), IMAGES / "overtaking.png")


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    url, stop = serve_in_thread()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1600, "height": 900})
        page.set_default_timeout(120_000)
        open_at(page, url, "region", "Lose time on the way")
        page.screenshot(path=IMAGES / "debugger.png")
        page.goto(f"{url}?sample=region_refused&view=plan&theme=light")
        page.get_by_role("heading", name="Gentlest remedy", exact=True).wait_for()
        page.wait_for_timeout(_LABELS_PLACED_MS)
        page.screenshot(path=IMAGES / "plan.png")
        page.set_viewport_size({"width": 1400, "height": 760})
        save_overtaking(page, url)
        for name, (sample, title, panes) in CHARTS.items():
            open_at(page, url, sample, title)
            save_panes(page, panes, IMAGES / f"{name}.png")
        browser.close()
    stop()


if __name__ == "__main__":
    main()
