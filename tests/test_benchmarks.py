"""Each benchmark runs on a little data, and makes the columns of its saved tables."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "doc/benchmarks"
#: The one measures nothing. The other is tested on stand-ins, in test_competition.py.
LEFT_OUT = ("tables.py", "competition3.py")
SCRIPTS = [
    path
    for path in sorted(FOLDER.glob("*.py"))
    if '__name__ == "__main__"' in path.read_text("utf-8") and path.name not in LEFT_OUT
]
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not os.environ.get("MNE_P300PCA_QUICK"),
        reason="Install the extra 'benchmarks', and set MNE_P300PCA_QUICK.",
    ),
]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_benchmark_runs(script, data):
    settings = os.environ | {"OMP_NUM_THREADS": "1", "HF_HUB_OFFLINE": "1"}
    done = subprocess.run(
        [sys.executable, script], env=settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]
