"""The scorer and the public samples, which are kept beside the checkout."""

import json
import subprocess
import sys
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
PUBLIC_DATA = SHARED / "data"
SCORER = SHARED / "yardstick/score.py"


def run_scorer(task: str, *files: Path) -> dict[str, float]:
    return json.loads(subprocess.check_output([sys.executable, SCORER, task, *files]))
