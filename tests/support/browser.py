"""Opens reports in the Chromium that is on PATH."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def launch_chromium(**settings):
    """Yield one offline tab, in which each further report is quick to open."""
    with sync_playwright() as playwright:
        arguments = ["--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=arguments)
        try:
            yield browser.new_page(offline=True, **settings)
        finally:
            browser.close()


@contextmanager
def open_report(page, report, width=1150):
    """Open a report, wait for its charts, and yield a list that collects every fault in it."""
    address, faults = report.resolve().as_uri(), []
    listeners = {
        "console": lambda message: faults.append(message.text),
        "pageerror": lambda error: faults.append(error),
        "request": lambda request: request.url == address or faults.append(request.url),
    }
    page.set_viewport_size({"width": width, "height": 900})
    for event, listener in listeners.items():
        page.on(event, listener)
    try:
        page.goto(address)
        page.wait_for_selector("body[data-drawn]")
        yield faults
    finally:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
