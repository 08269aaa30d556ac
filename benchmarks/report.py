"""How soon a report is usable in headless Chromium: python -m benchmarks.report warehouse/report.html"""

import shutil
import sys
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.reporting import print_rows


def seconds_to_open(browser: Browser, report: Path) -> list[str]:
    with browser.new_context(offline=True) as context:
        page, began, reached = context.new_page(), time.perf_counter(), []
        page.goto(report.absolute().as_uri(), wait_until="commit")
        for sign in ("#groups td", "#group[data-drawn=true]"):
            page.wait_for_selector(sign)
            reached.append(f"{time.perf_counter() - began:.1f}")
    return reached


if __name__ == "__main__":
    with sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=shutil.which("chromium"))
        times = (seconds_to_open(chromium, Path(sys.argv[1])) for _ in range(3))
        print_rows(["table of groups, seconds", "first group's charts, seconds"], times)
