"""Makes the pictures in docs/images from the samples: `python docs/pictures.py`. It needs the dev extras."""

import shutil
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from stdcm_core import events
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
_FRAME_MS, _FIRST_FRAME_MS, _LAST_FRAME_MS = 700, 1500, 4000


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


def animated_steps(story: Story) -> list[int]:
    """The first run grows until it is rejected. Then the winner does, and the search ends."""
    rejected = story.trace.steps_of(events.CandidateRejected)[0]
    first_run = {edge.id for edge in story.trace.ancestry(story.trace.focus(rejected), rejected)}
    growing = [step for step, event in story.all(events.NodeTaken) if event.node in first_run]
    winning = [step for step, _ in story.own(events.NodeTaken) if step > rejected]
    delays = [step for step, _ in story.own(events.DepartureShifted) + story.own(events.EngineeringAllowance)]
    return sorted({0, *growing[::2], rejected, *winning[::2], *delays, story.last})


def save_animation(page: Page, url: str) -> None:
    page.goto(f"{url}?sample=region&theme=light")
    page.wait_for_function(_PAINTED)
    frames, shown = [], 0
    for step in animated_steps(Story(Trace(load_sample("region")).pull())):
        for _ in range(step - shown):
            page.keyboard.press("ArrowRight")
        shown = step
        page.wait_for_function(_PAINTED)
        page.wait_for_timeout(_LABELS_PLACED_MS)
        frames.append(Image.open(BytesIO(page.screenshot())).convert("RGB"))
    # With one palette and no dithering, a frame stores only the pixels that change.
    width, height = frames[0].size
    strip = Image.new("RGB", (width, height * len(frames)))
    for rank, frame in enumerate(frames):
        strip.paste(frame, (0, rank * height))
    strip = strip.quantize(255, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    first, *others = (strip.crop((0, top, width, top + height)) for top in range(0, strip.height, height))
    durations = [_FIRST_FRAME_MS, *[_FRAME_MS] * (len(others) - 1), _LAST_FRAME_MS]
    first.save(IMAGES / "stepping.gif", save_all=True, append_images=others, duration=durations, loop=0, optimize=True)


def save_tutorial(page: Page, url: str) -> None:
    page.goto(f"{url}?sample=region_refused&view=plan&theme=light")
    page.get_by_role("heading", name="Gentlest remedy", exact=True).wait_for()
    page.wait_for_timeout(_LABELS_PLACED_MS)
    page.screenshot(path=IMAGES / "refusal.png")
    page.get_by_test_id("gentlest").get_by_role("button", name="Apply").click()
    page.get_by_test_id("answer").get_by_role("button", name="Slot sheet").click()
    page.get_by_test_id("sheet").wait_for()
    page.wait_for_timeout(2 * _LABELS_PLACED_MS)
    page.screenshot(path=IMAGES / "sheet.png")


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    url, stop = serve_in_thread()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1600, "height": 900})
        page.set_default_timeout(120_000)
        open_at(page, url, "region", "Lose time on the way")
        page.screenshot(path=IMAGES / "debugger.png")
        page.set_viewport_size({"width": 1366, "height": 768})
        save_animation(page, url)
        page.set_viewport_size({"width": 1400, "height": 760})
        save_overtaking(page, url)
        for name, (sample, title, panes) in CHARTS.items():
            open_at(page, url, sample, title)
            save_panes(page, panes, IMAGES / f"{name}.png")
        # Last, as the browser asks before it leaves a page with an edit.
        page.set_viewport_size({"width": 1366, "height": 768})
        save_tutorial(page, url)
        browser.close()
    stop()


if __name__ == "__main__":
    main()
