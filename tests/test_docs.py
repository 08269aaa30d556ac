"""The manual's examples run, its links lead somewhere, and its generated pages are current."""

import doctest
import pkgutil
import re
import runpy
import shlex
import shutil
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

from docs.generate import pages
from fleetrel import reliability
from fleetrel.settings import Settings
from fleetrel.sql import scripts

pytestmark = pytest.mark.xdist_group("demo")

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(language):
    found = [block for text in PAGES.values() for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]
    assert found
    return found


def test_generated_pages_are_current():
    assert all(PAGES[ROOT / "docs" / name] == text for name, text in pages().items()), "run make docs"


def test_links():
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / file).resolve() if file else page
            assert target.exists(), f"{page.name} links to {file}"
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, "").lower(), re.MULTILINE)
            assert not anchor or anchor in [heading.replace(" ", "-") for heading in headings]


def test_queries(demo):
    for query in (*blocks("sql"), *scripts("examples").values()):
        assert demo.sql(query).height, query


def test_settings():
    for text in blocks("toml"):
        assert Settings.model_validate(tomllib.loads(text)).model_fields_set


def test_python(demo, tmp_path, monkeypatch, capsys):
    (tmp_path / "warehouse").mkdir()
    shutil.copy(demo.warehouse / "fleet.duckdb", tmp_path / "warehouse")
    monkeypatch.chdir(tmp_path)
    for code in blocks("python"):
        exec(code, {})
    assert (tmp_path / "battery.svg").exists() and "ok" in capsys.readouterr().out


def test_the_plans_and_the_nevada_chart(cli):
    for command in re.findall(r"`fleetrel (plan .*?)`", PAGES[ROOT / "docs" / "few-failures.md"]):
        assert cli(*shlex.split(command)).status == 0
    Path("chart.csv").write_text(*blocks("csv"))
    assert "Nevada chart" in cli("inspect", "chart.csv").out


def test_the_readme_shows_what_its_commands_print(cli):
    shutil.copytree(
        ROOT / "examples" / "valve_seats", "examples/valve_seats", ignore=shutil.ignore_patterns("warehouse")
    )
    (session,) = blocks("console")
    for command, shown in re.findall(r"^\$ \.venv/bin/fleetrel (.*)\n([^$]*)", session, re.MULTILINE):
        ended = cli(*shlex.split(command))
        assert ended.status == 0 and " ".join(shown.split()) in " ".join(ended.out.split())


@pytest.mark.parametrize(
    ("example", "page", "figures"),
    [("truncation_experiment", "life-data", ["4.932", "3.475"]), ("phones", "warranty", ["25.2", "0.146", "667"])],
)
def test_the_examples_give_the_figures_in_the_manual(example, page, figures, capsys):
    runpy.run_path(ROOT / "examples" / f"{example}.py", run_name="__main__")
    printed = capsys.readouterr().out
    assert all(figure in printed and figure in PAGES[ROOT / "docs" / f"{page}.md"] for figure in figures)


def test_docstrings():
    modules = pkgutil.walk_packages(reliability.__path__, f"{reliability.__name__}.")
    results = [doctest.testmod(import_module(module.name)) for module in modules]
    assert sum(each.failed for each in results) == 0 < sum(each.attempted for each in results)
