"""What a package index gets is whole."""

import re
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_sdist_can_be_tested_and_the_wheel_has_its_data(tmp_path):
    command = [sys.executable, "-m", "hatchling", "build", "--directory", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as sdist:
        names = {name.partition("/")[2] for name in sdist.getnames()}
    needed = {"config.yaml", "constraints.txt", "tests/conftest.py", "docs/workshop/orders.csv"}
    assert needed | {"results/study/figures/ratio_vs_epsilon.png"} <= names
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = set(wheel.namelist())
        description = wheel.read(next(name for name in names if name.endswith("METADATA"))).decode()
    assert {"generators/data/small.zip", "experiments/report/page.html.jinja"} <= names
    assert "docs/library.md" in description
    assert re.findall(r"\]\((?!https?:|#)", description) == []
