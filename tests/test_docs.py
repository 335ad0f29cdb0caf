"""Runs every example in the manual, page by page, each page in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

import simrel

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: title=\"(.+?)\")?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=name
)
def test_the_examples_run(page, command, tmp_path):
    names = {"__name__": "example"}
    for language, title, text in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(text, name(page), "exec"), names)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("simrel "):
                    words, _, target = line.partition(" > ")
                    status, out, err = command(*shlex.split(words, comments=True)[1:])
                    assert status == 0, f"{line}\n{err}"
                    if target:
                        (tmp_path / target.split()[0]).write_text(out)
        elif language == "yaml" and (file := re.match(r"# (\S+\.yaml)\n", text)):
            (tmp_path / file[1]).write_text(text)
            simrel.load(file[1])
        elif language == "yaml":
            assert yaml.safe_load(text)
        elif title:
            (tmp_path / title).write_text(text)
        else:
            assert language == "text", f"a block in {language!r} would go untested"


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", BLOCK.sub("", page.read_text()))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page_and_the_reference_every_public_name():
    readme, reference = PAGES[0].read_text(), (ROOT / "docs/reference/python.md").read_text()
    assert [name(page) for page in PAGES[1:] if name(page) not in readme] == []
    assert [each for each in simrel.__all__ if f"`{each}" not in reference] == []
