"""The page in Debian's Chromium."""

import pytest

import pyiso
from pyiso.commands.report import listing, page
from tests.commands.report.browser import PROGRAM, open_browser
from tests.commands.report.results import GENE, SAMPLES

pytestmark = pytest.mark.skipif(not PROGRAM, reason="needs chromium")

FINDINGS = "#findings-1"
# As text, each would sort otherwise.
NUMBERS = ["9", "NA", "1,200", "3.1e-12", "-0.50", "+0.25", "80", "NA", "2.0e-05"]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture
def table(made, tmp_path, monkeypatch, bare):
    """A page whose table has NUMBERS in its second column, and then 200 rows more."""
    rows = [[f"Gene{at}", one] for at, one in enumerate(NUMBERS + ["50"] * 200)]
    columns = [listing.Column("gene", "Gene"), listing.Column("p", "p", listing.two_digits)]
    given = listing.Listing("Genes", "", columns, rows, len(rows))
    monkeypatch.setattr(page, "rank", lambda *arguments: [given])
    return pyiso.report(made("quant"), output=tmp_path / "table.html")


def column(browser, number, section=FINDINGS):
    return browser.each(f"{section} td:nth-child({number})", "one.textContent.trim()")


@pytest.mark.slow
def test_a_whole_report(browser, made, tmp_path, monkeypatch):
    monkeypatch.setattr(listing, "MOST_PICTURES", 2)
    browser.open(pyiso.report(made("diff"), output=tmp_path / "page.html"))
    assert browser.evaluate("[...document.images].filter(one => one.naturalWidth).length") == 10
    assert browser.evaluate("[document.scripts.length, document.compatMode]") == [1, "CSS1Compat"]
    genes = column(browser, 1)
    assert GENE in genes
    assert column(browser, 1, "#quality") == SAMPLES
    for row in (1, 0):
        browser.click(f"tr[data-picture='{row}']")
        shown = browser.each("figure img", "one.alt")
        assert shown == [f"Reads and exons of {genes[row]}", f"Usage of {genes[row]}"]
    browser.type(f"{FINDINGS} input", "</script><SCRIPT>")
    assert column(browser, 1) == [GENE]
    assert column(browser, 1, "#quality") == SAMPLES
    assert (browser.messages, browser.requests) == ([], [])


def test_sorting(browser, table):
    def sorted_by(number):
        browser.click(f"{FINDINGS} th:nth-child({number}) button")
        browser.click(f"{FINDINGS} .more")
        return [one for one in column(browser, number) if one != "50"]

    browser.open(table)
    assert len(column(browser, 1)) == 100
    rising = ["-0.50", "3.1e-12", "2.0e-05", "+0.25", "9", "80", "1,200"]
    assert sorted_by(2) == [*rising, "NA", "NA"]
    assert sorted_by(2) == [*reversed(rising), "NA", "NA"]
    assert sorted_by(2) == NUMBERS
    assert sorted_by(1) == [f"Gene{at}" for at in range(209)]
    assert (browser.messages, browser.requests) == ([], [])


def test_searching_reaches_hidden_rows_and_keeps_the_order(browser, table):
    browser.open(table)
    browser.type(f"{FINDINGS} input", "gene20")
    found = ["Gene20", *(f"Gene20{at}" for at in range(9))]
    assert column(browser, 1) == found
    assert browser.each(f"{FINDINGS} output", "one.value") == ["10 of 209 rows"]
    for _ in range(2):
        browser.click(f"{FINDINGS} th button")
    assert column(browser, 1) == found[::-1]
    browser.type(f"{FINDINGS} input", "3.1e")  # numbers are not searched
    assert column(browser, 1) == []


def test_errors_and_requests_would_be_seen(browser, table):
    text = table.read_text("utf-8")
    faults = "<img src='absent.png'><script>absent()</script></body>"
    table.write_text(text.replace("</body>", faults), "utf-8")
    browser.open(table)
    assert ["Content Security Policy" in message for message in browser.messages] == [True, True]
    table.write_text(text.replace("http-equiv", "name").replace("</body>", faults), "utf-8")
    browser.open(table)
    assert browser.requests == [table.with_name("absent.png").as_uri()]
    assert any("absent is not defined" in message for message in browser.messages)
