import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from .browsing import DESKTOP, PHONE

FRUGAL = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    # Even headless, each window would load its address bar's pop-ups, at more cost than our page.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup",
]
expect.set_options(timeout=15_000)


@pytest.fixture(scope="module")
def browser():
    """No longer than a module: while Playwright runs, no other test can start an event loop."""
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium or Chrome on the PATH")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=FRUGAL) as launched,
    ):
        yield launched


@pytest.fixture
def visit(browser):
    """Opens a link in a browser profile of its own, or in a new tab `beside` a page.

    The test fails if a script throws, or if a page breaks its policy, which allows nothing inline
    and nothing from elsewhere.
    """
    faults = []

    def note_if_blocked(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    def new_context(size):
        context = browser.new_context(viewport=size, has_touch=size == PHONE)
        context.on("weberror", lambda failure: faults.append(failure.error))
        context.on("console", note_if_blocked)
        return context

    def open_page(link, size=DESKTOP, beside=None):
        page = (beside.context if beside else new_context(size)).new_page()
        page.goto(link)
        expect(page.locator("main" if link.startswith("http") else "body")).to_be_visible()
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert not faults
