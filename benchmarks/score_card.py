"""The time of `swipt bench` on `links_10`, against that of importing NumPy and pandas."""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TUTORIAL = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"
RUNS = 9


def timed(folder, *command):
    empty_cache = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=empty_cache, capture_output=True, check=True)
    return time.perf_counter() - started, done.stdout


if __name__ == "__main__":
    swipt, rows = Path(sys.executable).with_name("swipt"), []
    with tempfile.TemporaryDirectory() as folder:
        code = re.search(r"```python\n(.*?)```", TUTORIAL.read_text("utf-8"), re.DOTALL)[1]
        Path(folder, "strongest.py").write_text(code)
        for _ in range(RUNS):
            imports, _ = timed(folder, sys.executable, "-c", "import numpy, pandas")
            whole, output = timed(folder, swipt, "bench", "strongest.py", "links_10", "--json")
            card = json.loads(output)
            ours = whole - card["instances"] * card["median_seconds"]
            rows.append((imports, whole, ours, ours / imports))
        print(f"Kernels compiled: {Path(folder, 'cache').exists()}")
    medians = map(statistics.median, zip(*rows, strict=True))
    print("Imports {:.2f} s, the command {:.2f} s, ours {:.2f} s: {:.2f} times".format(*medians))
