"""The page's server as a user starts it, and a browser to drive it."""

import contextlib
import os
import shutil
import subprocess
import sys
from typing import NamedTuple

from conftest import ENVIRONMENT, PROGRAM


class Served(NamedTuple):
    link: str
    folder: object
    process: object


@contextlib.contextmanager
def serving(folder, *options):
    command = [*PROGRAM, "serve", "--port", "0", "--no-browser", "--folder", folder, *options]
    with subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Served(process.stdout.readline().strip(), folder, process)
        finally:
            process.terminate()


def chromium():
    """The path of Chromium, which is installed if need be; None stands for Playwright's own."""
    if not shutil.which("chromium") and os.geteuid() == 0 and shutil.which("apt-get"):
        quietly = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for words in (["update"], ["install", "-y", "--no-install-recommends", "chromium"]):
            subprocess.run(["apt-get", "-qq", *words], env=quietly, check=True)
    if not (path := shutil.which("chromium")):
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)
    return path


@contextlib.contextmanager
def browsing():
    """A headless browser with a window of 1,280 pixels."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium())
        context = browser.new_context(viewport={"width": 1280, "height": 800})
        context.set_default_timeout(300_000)
        yield context
        browser.close()
