"""Every command that a reader is told to type is run, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

from twin.cli.examples import examples, run_lines

ROOT = Path(__file__).parents[2]


def commands_in(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [line for line in lines if line.startswith("twin ")]


PAGES = [page for page in [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))] if commands_in(page)]


def run_all(command, lines):
    assert lines
    for line in lines:
        done = command(*shlex.split(line, comments=True)[1:])
        assert done.status == 0, f"{line}\n{done.err}"
        assert done.out.strip(), line


@pytest.mark.parametrize("name", examples())
def test_a_shipped_scenario_runs_as_it_says(command, name):
    assert command("new", name).status == 0
    run_all(command, run_lines(Path(f"{name}.toml").read_text("utf-8")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_of_a_page_run_in_order(command, page):
    run_all(command, commands_in(page))


def test_links_between_pages_lead_somewhere():
    links = [
        (page, target)
        for page in [*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")]
        for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8"))
    ]
    assert links
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []
