"""Both ways of working, in headless Chromium, with the page's numbers held to the terminal's."""

import re
import shlex
import zipfile

import pytest
from playwright.sync_api import expect
from served import browsing, serving

import chlordeck

pytestmark = pytest.mark.slow
expect.set_options(timeout=300_000)


@pytest.fixture
def page(tmp_path):
    with serving(tmp_path / "projects") as served, browsing() as browser:
        faults = []
        browser.on("weberror", lambda error: faults.append(error.error))
        browser.on(
            "request",
            lambda asked: (
                asked.url.startswith(("http://127.0.0.1:", "blob:")) or faults.append(asked.url)
            ),
        )
        page = browser.new_page()
        page.link = served.link
        page.goto(served.link)
        yield page
        assert not faults


def field(page, key):
    return page.get_by_label(key, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.press("Enter")


def add(page, table, what, name=None):
    form = page.locator(f"form[data-table='{table}']")
    form.locator("select").select_option(what)
    if name:
        form.locator("input").fill(name)
    form.get_by_role("button", name="Add", exact=True).press("Enter")


def settled(page, samples):
    expect(page.locator("#status")).to_have_text(f"{samples} samples")
    return page.locator("#result .headline").all_inner_texts()


def download(page, folder):
    with page.expect_download() as started:
        press(page, "Download the scenario")
    started.value.save_as(folder / "scenario.toml")


def test_a_new_design(page, shell, tmp_path):
    expect(field(page, "deck.cover.mean")).to_be_visible()
    page.get_by_label("An example").select_option("thesis")
    press(page, "Open")
    expect(field(page, "cracks.depth.mean")).to_be_visible()
    field(page, "analysis.samples").fill("1500")
    field(page, "deck.thickness").fill("250")
    row = page.get_by_role("group", name="Deck thickness")
    expect(row.locator(".error")).to_contain_text('has no unit. Write "250 mm"')
    page.reload()
    expect(field(page, "deck.thickness")).to_have_value("250")
    field(page, "deck.thickness").press("End")
    page.keyboard.type(" mm")
    expect(row.locator(".error")).to_have_count(0)
    first = settled(page, "1,500")
    press(page, "Keep as an alternative")

    other = page.context.new_page()
    other.goto(page.link)
    field(other, "deck.cover.mean").fill("20")
    other.close()

    press(page, "Result")
    page.get_by_label("Slide deck.cover.mean").press("PageUp")
    expect(field(page, "deck.cover.mean")).to_have_value("86.2")
    expect(page.locator("#result .headline").first).not_to_have_text(first[0])
    second = settled(page, "1,500")
    download(page, tmp_path)
    printed = shell(*shlex.split(page.locator("#result pre").inner_text())[1:]).out
    assert len(second) == 2 and all(headline in printed for headline in second)
    assert page.locator("#drawing img").count() == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280

    press(page, "Keep as an alternative")
    assert page.locator("#kept .headline").all_inner_texts() == [*first, *second]
    press(page, "Compare them")
    expect(page.frame_locator("#job-1 iframe").locator("body")).to_contain_text("Alternative 2")

    page.get_by_label("Remove cracks", exact=True).press("Enter")
    expect(field(page, "cracks.depth.mean")).to_have_count(0)
    field(page, "analysis.horizon").fill("30 year")
    settled(page, "1,500")
    press(page, "Find the cover")
    use = page.locator("#job-2").get_by_role("button", name=re.compile("^Use "))
    cover = use.inner_text().removeprefix("Use ")
    download(page, tmp_path)
    assert f"a mean of at least {cover}" in " ".join(
        shell("design", "scenario.toml", "--vary", "deck.cover.mean").out.split()
    )
    use.press("Enter")
    expect(field(page, "deck.cover.mean")).to_have_value(cover)
    expect(page.locator("#job-2 .changed")).to_be_visible()
    expect(use).to_be_hidden()


def test_nothing_typed_is_lost_and_no_old_result_seems_current(page):
    field(page, "analysis.samples").fill("50")
    first = settled(page, "50")
    for family in ("uniform", "data", "constant", "normal"):
        with page.expect_response("**/edit?*"):
            field(page, "Distribution of deck.cover").select_option(family)
    expect(field(page, "deck.cover.cov")).to_have_value("0.08")
    assert settled(page, "50") == first

    field(page, "deck.cover.mean").fill("40")
    press(page, "Keep as an alternative")
    expect(page.locator("#kept .headline")).to_have_count(1)
    assert page.locator("#kept .headline").all_inner_texts() == settled(page, "50") != first

    files = [{"name": name, "mimeType": "text/csv", "buffer": b"1"} for name in ("a.pdf", "b.csv")]
    page.locator("#upload").set_input_files(files)
    expect(page.locator("#problem")).to_contain_text("a.pdf must end in")
    expect(page.locator("#files h3")).to_have_text("b.csv")

    settled(page, "50")
    page.route("**/edit?*", lambda route: route.abort())
    field(page, "deck.cover.mean").fill("90")
    expect(page.locator("#problem")).to_contain_text("does not answer")
    expect(page.locator("#result")).to_have_class("outdated")
    expect(page.locator("#keep")).to_be_disabled()


def test_an_existing_deck(page, shell, tmp_path):
    for name in ("bridge-cores.csv", "bridge-map.csv"):
        (tmp_path / name).write_text(chlordeck.example(name), "utf-8")
    cores = tmp_path / "bridge-cores.csv"
    cores.write_text(cores.read_text("utf-8").replace(" (mm)", ""), "utf-8")
    expect(field(page, "deck.cover.mean")).to_be_visible()
    page.locator("#upload").set_input_files([cores, tmp_path / "bridge-map.csv"])
    card = page.locator("[id='file-bridge-cores.csv']")
    card.get_by_label("Age of the cores").fill("34 year")
    card.get_by_label("Zones by the column").fill("Location")
    card.get_by_role("button", name="Fit its chloride profiles").press("Enter")
    press(page, "--depth-unit mm")
    press(page, "Go on with scenario.toml")

    field(page, "zones.lanes.area").fill("420 m^2")
    field(page, "zones.shoulders.area").fill("180 m^2")
    add(page, "bars.black", "propagation")
    expect(field(page, "bars.black.propagation")).to_be_focused()
    page.keyboard.type("6 year")
    press(page, "Files and reports")
    page.locator("[id='file-bridge-map.csv']").get_by_role("button", name="the map").press("Enter")
    for key, text in (("map.age", "34 year"), ("map.cover_error", "4 mm")):
        field(page, key).fill(text)
    add(page, "", "options", "patch")
    add(page, "", "options", "renew")
    add(page, "options.renew", "replacement")
    add(page, "options.renew.replacement", "age")
    field(page, "options.renew.replacement.age").fill("40 year")
    field(page, "analysis.horizon").fill("64 year")
    expect(page.locator("#text")).to_have_value(re.compile("64 year"))
    expect(page.get_by_role("button", name="Compare its options")).to_be_enabled()

    press(page, "Compare its options")
    job = page.locator("#job-3")
    expect(job.locator(".progress")).to_contain_text("so far")
    page.reload()
    press(page, "Stop")
    press(page, "Go on")
    report = job.frame_locator("iframe")
    expect(report.get_by_alt_text(re.compile("Where the deck is corroding"))).to_be_visible()
    with page.expect_download() as started:
        job.get_by_role("link", name="Its figures and tables").press("Enter")
    assert "map.csv" in zipfile.ZipFile(started.value.path()).namelist()
    download(page, tmp_path)
    printed = " ".join(shell("compare", "scenario.toml").out.split())
    lines = report.locator(".verdict p").all_inner_texts()
    assert len(lines) > 1 and all(line in printed for line in lines)
