import pytest

from rejsched.mip import driver


@pytest.fixture
def in_this_process(monkeypatch, tmp_path):
    """Solvers run where a test can replace their parts."""

    def directly(module, work, deadline, receive):
        work(deadline, tmp_path, receive)

    monkeypatch.setattr(driver, "isolated", directly)
