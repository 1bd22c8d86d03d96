"""Uses the debugger as a person would, and reads what it has drawn."""

import re
from urllib.parse import urlencode

from playwright.sync_api import expect

# The Plan view's charts have the names of the debugger's, and are built after them.
_MODEL = """(name) => {
    const named = [...Bokeh.documents[0].all_models].filter((model) => model.name === name)
    const built = named.sort((one, other) => one.id.slice(1) - other.id.slice(1))
    return built.at(document.documentElement.dataset.view === "plan" ? -1 : 0)
}"""
_COLUMNS = f"""(name) => {{
    const plain = (value) => value?.[Symbol.iterator] && typeof value === "object" ? Array.from(value, plain) : value
    return Object.fromEntries(Object.entries(({_MODEL})(name).data).map(([column, values]) => [column, plain(values)]))
}}"""
_PIXEL = f"""([name, x, y]) => {{
    const view = Bokeh.index.find_one(({_MODEL})(name)), box = view.canvas_view.el.getBoundingClientRect()
    return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
}}"""
_RANGES = f"""(name) => {{
    const {{ x_range, y_range }} = ({_MODEL})(name)
    return [x_range.start, x_range.end, y_range.start, y_range.end]
}}"""


def overlap(one, other):
    return abs(one["x"] - other["x"]) < one["w"] + other["w"] and abs(one["y"] - other["y"]) < one["h"] + other["h"]


class App:
    def __init__(self, page, url):
        self.page, self.url = page, url

    def open(self, sample=None, step=None, theme=None, url=None, **link):
        link = {
            name: value for name, value in {"sample": sample, "step": step, "theme": theme, **link}.items() if value
        }
        self.page.goto(f"{url or self.url}?{urlencode(link)}")
        return self.loaded()

    def loaded(self):
        self.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle && document.documentElement.dataset.ready")
        return self.settle()

    def settle(self):
        """Wait until the server has answered every key and click, and the page has painted the answer."""
        self.page.wait_for_function("document.documentElement.dataset.busy === 'false'")
        return self

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        return self.settle()

    def to_end(self):
        self.press("End")
        expect(self.page.get_by_role("button", name="Run to the end")).to_be_disabled()
        return self

    def choose(self, sample):
        """Open a sample without loading the page again."""
        self.page.get_by_label("Scenario", exact=True).select_option(sample)
        self.page.wait_for_url(re.compile(rf"\?sample={sample}&(tab=[^&]+&)?step=1(&|$)"))
        return self.settle()

    def tab(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()
        return self.settle()

    @property
    def step(self):
        return int(self.page.get_by_test_id("step").inner_text().split()[0])

    @property
    def narration(self):
        return self.page.get_by_test_id("narration").inner_text()

    def layer(self, chart, name):
        return self.page.evaluate(_COLUMNS, f"{chart}.{name}")

    def wait_for_model(self, name, condition):
        """`condition` is JavaScript about `model`."""
        self.page.wait_for_function(f"(name) => {{ const model = ({_MODEL})(name); return {condition} }}", arg=name)

    def ranges(self, chart):
        return self.page.evaluate(_RANGES, chart)

    def pixel(self, chart, x, y):
        return self.page.evaluate(_PIXEL, [chart, x, y])

    def hover_chart(self, chart, x, y):
        self.page.mouse.move(*self.pixel(chart, x, y), steps=2)

    def click_chart(self, chart, x, y):
        """The click takes a moment to count, as it could become a double click: wait for what it should do."""
        self.hover_chart(chart, x, y)
        self.page.mouse.click(*self.pixel(chart, x, y))
        return self.settle()
