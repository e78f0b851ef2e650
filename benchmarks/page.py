"""The page's wait, from a changed cover to the drawn curve of 1,000 `thesis` decks.

It is given in units of one textbook deck in the same minute. With a path, it also saves a picture
of the page there: `python benchmarks/page.py docs/figures/browser.png`.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from commands import unit
from playwright.sync_api import expect
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from served import browsing, serving

ROUNDS = 7
_WAIT = """([input, cover]) => new Promise((done) => {
    const began = performance.now();
    new MutationObserver(async () => {
        await document.querySelector("#result img").decode();
        done([performance.now() - began, document.querySelector("#result pre").textContent]);
    }).observe(document.querySelector("#result"), { childList: true });
    input.value = cover;
    input.dispatchEvent(new Event("input", { bubbles: true }));
})"""


def main(page, picture):
    def settle():
        expect(page.locator("#status")).to_have_text("10,000 samples", timeout=120_000)

    settle()
    page.get_by_label("An example").select_option("thesis")
    page.get_by_role("button", name="Open").click()
    expect(page.locator("#result")).to_contain_text("Bar epoxy", timeout=120_000)
    settle()
    if picture:
        page.screenshot(path=picture)
    cover = page.get_by_label("deck.cover.mean", exact=True).element_handle()
    waits = []
    for millimetres in range(60, 60 + ROUNDS):
        yardstick = unit()
        wait, command = page.evaluate(_WAIT, [cover, str(millimetres)])
        assert command.endswith("--samples 1000"), command
        waits.append((wait / 1000, wait / 1000 / yardstick))
        settle()
    seconds, ratios = np.transpose(waits)
    shown = "{:.2f} ({:.2f} to {:.2f})".format(*np.quantile(ratios, [0.5, 0, 1]))
    print(f"a changed cover to the new curve: {np.median(seconds):.2f} s, {shown} textbook decks")


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        threadpool_limits(1),
        serving(folder) as served,
        browsing() as browser,
    ):
        page = browser.new_page()
        page.goto(served.link)
        main(page, "".join(sys.argv[1:]))
