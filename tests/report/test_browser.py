"""The report in headless Chromium."""

import shutil

import pytest

from fleetrel.report import page as report_page
from tests.support import run_fleet

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
pytestmark = pytest.mark.xdist_group("demo")

AWKWARD = "</script><img src=x onerror=alert(1)>"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def opened(browser):
    """Opens a warehouse's report. An error, a warning, a dialog or a request for anything else fails the test."""
    context, trouble = browser.new_context(offline=True), []

    def open_report(warehouse, width=1280):
        page, address = context.new_page(), (warehouse / "report.html").as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: message.type in ("error", "warning") and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != address and trouble.append(request.url))
        page.goto(address)
        return page

    yield open_report
    context.close()
    assert trouble == []


def names(page):
    return page.locator("#groups td.name").all_text_contents()


def charts(page, owner="#group"):
    """The charts in which marks were drawn."""
    page.wait_for_selector(f"{owner}[data-drawn=true]", timeout=60_000)
    drawn = page.locator(f"{owner} figure:has(> .plot .role-mark > *)")
    return {figure.get_attribute("id").removeprefix("chart-") for figure in drawn.all()}


def test_every_group_is_drawn(opened, demo):
    page, drawn = opened(demo.warehouse), {}
    assert "blade crack" in page.inner_text("#alerts")
    for name in names(page):
        page.click(f"#groups td.name:text-is('{name}'), #groups button:text-is('{name}')")
        drawn[name] = charts(page)
        assert page.inner_text("#group h2") == name and len(page.inner_text(".finding")) > 60
    assert drawn["pump"] >= {"mt", "at_risk", "monthly_rate", "mt_by_mode", "mt_by_cohort", "weibull", "hazard"}
    assert drawn["pump"] >= {"total_time_on_test", "forecast", "production_periods", "timeline"}
    assert "timeline" in drawn["relief valve"] and "weibull" not in drawn["relief valve"]


def test_sorting_searching_and_comparing(opened, demo):
    page = opened(demo.warehouse)
    by_failures = demo.sql("select equipment_group from indicators order by failures desc")["equipment_group"].to_list()
    page.click("th button:text-is('Failures')")
    assert names(page) == by_failures
    page.click("th button:text-is('Failures')")
    assert names(page) == by_failures[::-1]
    page.fill("#search", "CON")
    assert {"controller", "conveyor"} <= set(names(page)) and "pump" not in names(page)
    for name in ("controller", "conveyor"):
        page.get_by_label(f"Compare {name}").check()
    assert charts(page, "#comparison") == {"comparison"}
    assert "Age (years)" in page.text_content("#comparison svg")


def test_each_chart_shows_sql_that_runs(opened, demo):
    page = opened(demo.warehouse)
    page.click("#groups button:text-is('pump')")
    queries = [query for text in page.locator("#group pre").all_text_contents() for query in text.split(";\n")]
    assert len(queries) > 10 and all(demo.sql(query).height for query in queries)


def test_a_phone_needs_no_sideways_scrolling(opened, demo):
    page = opened(demo.warehouse, width=380)
    assert charts(page) and page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_print_has_the_charts_and_no_controls(opened, demo):
    page = opened(demo.warehouse)
    drawn = charts(page)
    page.emulate_media(media="print")
    assert page.is_visible("#chart-mt svg") and page.locator("input:visible, details:visible").count() == 0
    assert page.pdf().count(b"/Type /Page\n") > len(drawn) // 8 + 1


def test_a_unit_that_has_not_run_yet_is_still_repairable(opened, tmp_path):
    units = "unit_id,equipment_group,in_service_date\na,new,2024-06-01\nb,old,2024-01-01\nc,bulb,2024-01-01"
    settings = "as_of = 2024-06-01\n[group.bulb]\nrepairable = false"
    page = opened(run_fleet(tmp_path, {"units.csv": units}, settings, report=True).warehouse)
    shown = dict(zip(names(page), page.locator("#groups td:nth-child(7)").all_text_contents(), strict=True))
    assert shown == {"new": "", "old": "over 41.2 days", "bulb": "not repaired"}  # 152 days over -ln(0.025)


def test_names_stay_text_and_limited_detail_is_said(opened, tmp_path, monkeypatch):
    monkeypatch.setattr(report_page, "MOST_DETAILED", 1)
    rows = [f"{n % 3},{AWKWARD},failure,2024-0{n}-01,{AWKWARD}{n % 2}" for n in range(1, 9)] + [
        "x,other,failure,2024-05-05,"
    ]
    log = "\n".join(["unit_id,equipment_group,event,date,failure_mode", *rows])
    page = opened(run_fleet(tmp_path, {"log.csv": log}, report=True).warehouse)
    assert "mt_by_mode" in charts(page) and page.inner_text("#group h2") == names(page)[0] == AWKWARD
    assert page.locator("img").count() == 0 and page.is_visible("#limited")
    page.click("#groups button:text-is('other')")
    assert "mt" in charts(page)
