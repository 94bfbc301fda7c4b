import pytest

from jaxtruss.run.cell import Cell


@pytest.fixture
def started(monkeypatch):
    """The seeds that have been run, replays included."""
    seeds, advance = [], Cell.advance

    def noting(self, some, *rest):
        seeds.extend(some)
        return advance(self, some, *rest)

    monkeypatch.setattr(Cell, "advance", noting)
    return seeds
