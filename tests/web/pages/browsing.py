"""What the tests in a browser share."""

import time

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

PHONE = {"width": 375, "height": 667}
DESKTOP = {"width": 1280, "height": 800}
PROJECTOR = {"width": 1920, "height": 1080}
HOSTILE = "<img src=x onerror=alert(1)>"

_VIOLATIONS = """async () => {
  const { violations } = await axe.run({ resultTypes: ["violations"] });
  return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`));
}"""

_RECORD = """(node) => {
  const texts = ((window.recorded ??= {})[node.id] = []);
  const note = () => node.textContent && texts.push(node.textContent);
  new MutationObserver(note).observe(node, { childList: true, subtree: true });
}"""


def assert_accessible(page, *sizes):
    """axe-core finds nothing and nothing sticks out sideways, at each size or else as it is."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    own = page.viewport_size
    for size in sizes or [own]:
        page.set_viewport_size(size)
        assert page.evaluate(_VIOLATIONS) == [], size
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    page.set_viewport_size(own)


def record(page, element_id):
    """Gives a function that lists all that the element has said since, however briefly."""
    page.locator(f"#{element_id}").evaluate(_RECORD)
    return lambda: page.evaluate("(id) => recorded[id]", element_id)


def cut_off(page):
    """As when a device wakes from a sleep, and has no network."""
    page.route("**/api/**", lambda route: route.abort())
    page.clock.set_system_time(time.time() + 60)
    expect(page.locator("#notice")).to_contain_text("Out of date")


def lot(page, name):
    return page.locator(".lot").filter(has=page.locator(f":is(b, .name):text-is('{name}')"))


def colour_of(page, name):
    return lot(page, name).evaluate("(node) => node.style.getPropertyValue('--colour')")


def review(page, items, amount):
    page.fill("#bundle", items)
    page.fill("#amount", amount)
    page.press("#amount", "Enter")


def confirm(page):
    expect(page.locator("#confirm")).to_be_visible()
    page.press("#yes", "Enter")  # A click would wait for frames, which a hidden tab gets seldom.


def bid(page, items, amount):
    review(page, items, amount)
    confirm(page)
    expect(page.locator("#amount")).to_have_value("")


def download(page, button, path):
    with page.expect_download() as started:
        page.click(button)
    started.value.save_as(path)
    return path
