"""Headless Chromium for the tests of pages. With TEST_SCREENSHOTS set to a folder, it saves a
picture of each page that it inspects, in light and dark and at a phone's width."""

import os
import shutil
import unittest
from pathlib import Path

try:
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service
except ImportError:
    webdriver = None

CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --hide-scrollbars"
).split()
VIEWS = {"light": ("light", 1180), "dark": ("dark", 1180), "phone": ("light", 375)}

needs_browser = unittest.skipUnless(webdriver and CHROMIUM and DRIVER, "Chromium or Selenium is absent")

MEASURE = """
    const outside = (text) => {
        const inner = text.getBoundingClientRect(), outer = text.closest("figure").getBoundingClientRect();
        return inner.left < outer.left || inner.right > outer.right || inner.bottom > outer.bottom;
    };
    return {
        width: document.documentElement.scrollWidth,
        height: document.documentElement.scrollHeight,
        red: Number(getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]),
        stray: [...document.querySelectorAll("figure text")].filter(outside).map((text) => text.textContent),
    };
"""


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = CHROMIUM
        for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
        self.driver = webdriver.Chrome(service=Service(DRIVER), options=options)

    def close(self):
        self.driver.quit()

    def open(self, page):
        self.driver.get("about:blank")
        self.complaints()
        self.driver.get(page.as_uri() if isinstance(page, Path) else page)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
        return self.driver.execute_script(script, selector)

    def complaints(self):
        """What the console has shown since the last call, such as bad SVG or a blocked fetch."""
        messages = [entry["message"] for entry in self.driver.get_log("browser")]
        return [message for message in messages if "favicon.ico" not in message]

    def _emulate(self, scheme, width, height):
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def inspect(self, test, name):
        """In each view the page has the right background, fits the width and keeps its labels."""
        for view, (scheme, width) in VIEWS.items():
            self._emulate(scheme, width, 600)
            page = self.driver.execute_script(MEASURE)
            if folder := os.environ.get("TEST_SCREENSHOTS"):
                self._emulate(scheme, width, page["height"])
                self.driver.save_screenshot(f"{folder}/{name}-{view}.png")
            test.assertLessEqual(page["width"], width, view)
            test.assertEqual(page["red"] < 128, scheme == "dark", view)
            test.assertEqual(page["stray"], [], view)
        test.assertEqual(self.complaints(), [])
