import json
import os
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.base import AxeResults
from axe_playwright_python.sync_playwright import Axe
from django.db import connections
from django.urls import reverse
from playwright.sync_api import sync_playwright

from tests.support import need
from tests.utility import PASSWORD

NAMES = ["chromium-headless-shell", "chromium", "chromium-browser"]  # The first is the lightest.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Axe leaves this rule of WCAG 2.2 off unless asked.
AXE_OPTIONS = {"resultTypes": ["violations"], "rules": {"target-size": {"enabled": True}}}


class Browser:
    """Chromium on the test's own server. SCREENSHOTS=folder keeps a picture wherever a test calls `look`."""

    def __init__(self, page, address):
        self.page, self.address = page, address
        self.devtools, self.errors = page.context.new_cdp_session(page), []
        page.on("console", self._note)
        page.on("pageerror", lambda error: self.errors.append(str(error)))

    def _note(self, message):
        """Chromium also logs a page's own status, such as 404, which a test may well expect."""
        own_status = "responded with a status" in message.text and message.location["url"] == self.page.url
        if message.type == "error" and not own_status:
            self.errors.append(f"{message.text} ({message.location['url']})")

    def visit(self, path):
        self.page.goto(self.address + path)

    def sign_in(self, user, path=None):
        self.visit(path or reverse("account_login"))
        self.page.get_by_label("Email").fill(user.email)
        self.page.get_by_label("Password").fill(PASSWORD)
        self.press("Sign in")

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()
        self.page.wait_for_load_state()

    def follow(self, name):
        self.page.get_by_role("link", name=name).first.click()
        self.page.wait_for_load_state()

    @property
    def text(self):
        return self.page.inner_text("body")

    def check(self, name):
        """The page passes axe and fits the window, and no page so far has logged an error."""
        self.look(name)
        assert not self.errors, name
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{name} scrolls sideways"
        if not self.page.evaluate("'axe' in window"):
            self.devtools.send("Runtime.evaluate", {"expression": Axe().axe_script + ";0"})
        # As text, and without what passed: Playwright is slow to carry large objects.
        found = "options => axe.run(options).then(({violations}) => JSON.stringify({violations}))"
        results = AxeResults(json.loads(self.page.evaluate(found, AXE_OPTIONS)))
        assert not results.violations_count, f"{name}: {results.generate_report()}"

    def look(self, name):
        if folder := os.environ.get("SCREENSHOTS"):
            self.page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


@pytest.fixture
def browser(live_server, live_utility, monkeypatch):
    chromium = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    need(chromium, "needs Chromium on PATH, or its path in CHROMIUM")
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop in the test's thread.
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.set_default_timeout(20_000)
        yield Browser(page, live_server.url)
        connections.close_all()  # Inside the event loop, the test had a connection of its own.
