"""Embedding TrueType fonts is half of a figure's time, so tests do it only where they ask to."""

import pytest

from experiments.report import style

SETTINGS = style._SETTINGS


@pytest.fixture(scope="module", autouse=True)
def quick_fonts():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(style, "_SETTINGS", SETTINGS | {"pdf.fonttype": 3, "ps.fonttype": 3})
        yield


@pytest.fixture
def real_fonts(monkeypatch):
    monkeypatch.setattr(style, "_SETTINGS", SETTINGS)
