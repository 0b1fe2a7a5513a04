import pytest

from pyiso.commands.report import listing, page, pictures
from tests.commands.report.results import result_maker


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    return result_maker(tmp_path_factory.mktemp("reporting"))


@pytest.fixture
def quick(monkeypatch):
    """One picture for each table. Figures are drawn but not rendered, which takes the longest."""
    monkeypatch.setattr(listing, "MOST_PICTURES", 1)
    monkeypatch.setattr(pictures, "figure_bytes", lambda figure, kind: b"")


@pytest.fixture
def pictures_only(monkeypatch, quick):
    for name in ("_test_figures", "_cluster_figures", "_quality_figures"):
        monkeypatch.setattr(page, name, lambda *arguments: [])


@pytest.fixture
def bare(monkeypatch, pictures_only):
    """No figures at all, for the tests that are not about them."""
    monkeypatch.setattr(listing, "MOST_PICTURES", 0)
