"""Headless Chromium, logged in to a running Airflow."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

PATIENCE = 300_000
"""Milliseconds. Only a broken test waits this long."""


@contextmanager
def chromium():
    program = shutil.which("chromium")
    assert program, "This test needs `chromium` on PATH."
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--no-proxy-server"])
        try:
            yield browser
        finally:
            browser.close()


class Visit:
    """One user's browser window. `desk` is the frame in which Airflow shows the desk."""

    def __init__(self, browser, url, user, password, **options):
        self.url, self.faults, self.requested = url, [], []
        self.page = browser.new_context(**{"viewport": {"width": 1440, "height": 900}, **options}).new_page()
        self.page.set_default_timeout(PATIENCE)
        self.page.on("request", lambda request: self.requested.append(request.url))
        self.page.on("console", self._note)
        self.page.on("pageerror", lambda error: "/indexdesk/" in (error.stack or "") and self.faults.append(error))
        self.desk = self.page.frame_locator("iframe[title=Indices]")
        self.page.goto(url)
        self.page.locator("input[name=username]").fill(user)
        self.page.locator("input[name=password]").fill(password)
        self.page.locator("[type=submit]").click()
        self.page.get_by_role("link", name="Indices").click()
        expect(self.desk.get_by_role("heading", name="Today")).to_be_visible()

    def _note(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(message.text)

    def open(self, path):
        self.page.goto(f"{self.url}/plugin/indices/indexdesk{path}")

    def shoot(self, name):
        """In both themes, if $INDEXDESK_SCREENSHOTS names a folder."""
        if folder := os.environ.get("INDEXDESK_SCREENSHOTS"):
            for theme in ("dark", "light"):
                self.page.emulate_media(color_scheme=theme)
                self.page.wait_for_timeout(700)
                self.page.screenshot(path=f"{folder}/{name}-{theme}.png")

    def follow(self, name, **options):
        self.desk.get_by_role("link", name=name, **options).first.click()

    def press(self, name):
        self.desk.get_by_role("button", name=name, exact=True).click()
