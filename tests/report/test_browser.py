"""Reports in headless Chromium."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import intergen
from intergen.io.examples import example_file

REGION, SCENARIO = "<script>", '</script><img src="x">'
# Left to itself, Chromium looks for updates.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
BARS = "bars => bars.map(one => one.getAttribute('points'))"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        if os.environ.get("CI") == "true":
            pytest.fail("Chromium is not installed")
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def report(browser, program, tmp_path_factory):
    """A projection whose region and scenario are named, in the user's files, as markup."""
    folder = tmp_path_factory.mktemp("report")
    line = f"project --region '{REGION}' --year 2020 --to 2040"
    for kind in ("fertility", "mortality", "population"):
        rows = pd.read_csv(example_file("india", kind))
        pd.concat([rows.assign(region=name) for name in (REGION, "North")]).to_csv(
            folder / f"{kind}.csv", index=False
        )
        line += f" --{kind} {folder}/{kind}.csv"
    targets = {"scenario": ["low", SCENARIO], "year": 2030, "total_fertility": [1.4, 3]}
    pd.DataFrame(targets).to_csv(folder / "targets.csv", index=False)
    line += f" --male-mortality {folder}/mortality.csv --targets {folder}/targets.csv"
    outcome = program(f"{line} --out {folder}/out.csv --report {folder}/report.html")
    assert outcome.exit_code == 0, outcome.stderr
    return folder / "report.html"


@pytest.fixture
def opened(browser):
    """Whatever a test does, the page logs nothing and asks for nothing but its own file."""
    context, messages, requests, addresses = browser.new_context(offline=True), [], [], []

    def open_page(path, width=1000):
        page = context.new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda message: messages.append(message))
        page.on("request", lambda request: requests.append(request.url))
        page.set_viewport_size({"width": width, "height": 800})
        addresses.append(path.resolve().as_uri())
        page.goto(addresses[-1])
        return page

    yield open_page
    context.close()
    assert messages == []
    assert [one for one in requests if not one.startswith("data:")] == addresses


def test_the_slider_and_the_selector_move_the_pyramid_on_a_fixed_axis(opened, report):
    page = opened(report)
    table = pd.read_csv(report.with_name("out.csv"))
    people = table.groupby(["scenario", "year"])["population"].sum()
    bars, reading = page.locator(".bars"), page.locator(".reading")
    axis, seen = page.locator(".drawing text").all_text_contents(), []

    def check(scenario, year):
        assert f"{scenario}, {year}" in reading.inner_text()
        assert f"Total: {people[scenario, year]:,.0f}" in reading.inner_text()
        assert page.locator(".drawing text").all_text_contents() == axis
        assert bars.evaluate_all(BARS) not in seen
        seen.append(bars.evaluate_all(BARS))

    check("low", 2040)
    slider = page.get_by_role("slider", name="Year")
    slider.press("ArrowLeft")
    check("low", 2035)
    assert slider.get_attribute("aria-valuetext") == "2035"
    page.get_by_role("combobox", name="Scenario").select_option(index=1)
    check(SCENARIO, 2035)
    slider.click(position={"x": 1, "y": 18})
    check(SCENARIO, 2020)


def test_the_bars_are_as_long_as_the_numbers(opened):
    labels = {"region": ["a", "b"], "year": [2000, 2005], "sex": ["female", "male"], "age": [0, 5]}
    people = xr.DataArray(100.0, labels, [*labels], name="population")
    people.loc["b", 2005, "male"] = [25, 10]
    intergen.write_report(people, "report.html", figures=[])
    page = opened(Path("report.html"))
    page.get_by_label("Region").select_option("b")
    women, men = (one.bounding_box() for one in page.locator(".bars").all())
    assert men["width"] == pytest.approx(women["width"] / 4, abs=0.2)
    assert men["x"] + men["width"] == pytest.approx(women["x"], abs=0.2)


def test_markup_in_a_user_s_file_is_shown_as_text(opened, report):
    page = opened(report)
    assert page.locator(".region").inner_text() == REGION
    assert page.title().startswith(f"{REGION}: ")
    assert f"--region '{REGION}'" in page.locator("pre").inner_text()
    assert page.locator("option").all_inner_texts() == ["low", SCENARIO]
    assert page.get_by_role("cell", name=SCENARIO).count() > 0
    assert page.locator("script").count() == 2  # The page's own, and its data.
    assert page.locator("img").evaluate_all("all => all.map(one => one.naturalWidth > 0)") == [True]


def test_the_download_is_the_file_of_out(opened, report):
    page = opened(report)
    with page.expect_download() as download:
        page.get_by_role("link", name="report.csv").click()
    assert download.value.path().read_bytes() == report.with_name("out.csv").read_bytes()


def test_it_fits_a_phone_and_a_sheet_of_paper(opened, report):
    page = opened(report, width=375)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    page.set_viewport_size({"width": 673, "height": 1000})  # A4, less its margins.
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == 673
    assert page.locator(".drawing").is_visible()
    assert not page.get_by_label("Year").is_visible()
