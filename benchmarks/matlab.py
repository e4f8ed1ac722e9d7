"""What the bridge to MATLAB or Octave adds to a solve at default size.

The same trivial algorithm runs in Python and as an `.m` file, in turn. Needs `octave` or `matlab`.
"""

import contextlib
import tempfile
from pathlib import Path

import numpy as np

from swipt_pipeline import draw_problem, solve

SOLVES = 200
FILES = {
    "idle.m": """function answer = idle(problem, options)
none = zeros(size(problem.gain, 1), size(problem.gain, 2));
answer = struct('user', none, 'power_w', none, 'harvest_antenna', none);
end""",
    "idle.py": """import numpy as np
from swipt_pipeline import Allocation

def idle(problem):
    none = np.zeros(problem.gain.shape[:2])
    return Allocation(none - 1, none, harvest_antenna=none - 1)
""",
    "conf/algorithm/bridged.yaml": "function: idle.m:idle",
    "conf/algorithm/python.yaml": "function: idle.py:idle",
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)
        for scenario, changes in {"ch4": {"min_harvest_dbm": None}, "ch5": {}}.items():
            problems = [draw_problem(scenario, r, min_rate=0, **changes) for r in range(SOLVES)]
            results = [[solve(p, name) for name in ("python", "bridged")] for p in problems]
            assert all(each.status == "solved" for pair in results for each in pair)
            added = 1000 * np.diff([[each.seconds for each in pair] for pair in results])
            print(f"{scenario}: the bridge adds {added.mean():.1f} ms on average")
