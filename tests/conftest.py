from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from experiments.report import style
from rejsched.runtime.first_answer import never_interpret

never_interpret()  # tests are of the compiled code, whatever is in the cache
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--published-data",
        metavar="FOLDER",
        help="the folder with pcmax/ and knapsack/; see docs/benchmarks.md",
    )


@pytest.fixture(scope="session")
def generated_data():
    """The folder of small.jsonl and suite.jsonl."""
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def published_data(pytestconfig):
    """The folder of the published instances, which are not part of the repository."""
    if (given := pytestconfig.getoption("--published-data")) is None:
        pytest.skip("needs the published instances: give --published-data=FOLDER")
    folder = pytestconfig.invocation_params.dir / Path(given).expanduser()
    if not folder.is_dir():
        pytest.fail(f"--published-data: {given} is not a folder", pytrace=False)
    return folder


@pytest.fixture(scope="session", autouse=True)
def quick_fonts():
    """Embedding TrueType fonts is half of a figure's time, so only `real_fonts` does it."""
    settings = style._SETTINGS
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(style, "_SETTINGS", settings | {"pdf.fonttype": 3, "ps.fonttype": 3})
        yield settings


@pytest.fixture
def real_fonts(quick_fonts, monkeypatch):
    monkeypatch.setattr(style, "_SETTINGS", quick_fonts)
