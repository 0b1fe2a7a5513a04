import re
import shlex

import pytest

import pyiso
from pyiso.cli import parser_of
from pyiso.registry import COMMANDS
from tests.cli.test_options import options
from tests.example import CHECKOUT

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_that_a_page_shows_are_accepted(page):
    text = page.read_text("utf-8").replace("\\\n", "").replace("$replicate", "")
    for block in re.findall(r"(?s)```sh\n(.*?)```", text):
        for line in re.findall(r"(?m)^ *pyiso (.*)", block):
            command, *words = shlex.split(line, comments=True)
            assert parser_of(command).parse(words)[1] == [], line


def test_the_options_that_the_guides_name_exist():
    known = {flag for name in COMMANDS for one in options(name) for flag in one.option_strings}
    of_other_tools = {"--waspOutputMode", "--grp-best", "--set-threads", "--novelSS"}
    for page in PAGES:
        text = prose(page).partition("## Coming from")[0]
        named = set(re.findall(r"`(?:\w+ )?(--\w[\w-]*)", text))
        assert named - known - of_other_tools - {"--help", "--version"} == set(), page.name


def test_each_citation_is_among_the_references():
    references = (CHECKOUT / "docs/methods.md").read_text("utf-8").partition("## References")[2]
    for page in set(PAGES) - {CHECKOUT / "docs/evidence.md"}:  # which credits its data in place
        cited = r"([A-Z][\w-]+(?: et al\.| and [A-Z]\w+)?)\s\(?((?:19|20)\d\d)[);]"
        for authors, year in re.findall(cited, " ".join(prose(page).split())):
            assert f"- {authors} ({year})" in references, page.name


def test_the_version_has_release_notes_and_a_citation():
    assert f"\n## {pyiso.__version__}\n" in (CHECKOUT / "docs/release-notes.md").read_text("utf-8")
    assert f"\nversion: {pyiso.__version__}\n" in (CHECKOUT / "CITATION.cff").read_text("utf-8")
