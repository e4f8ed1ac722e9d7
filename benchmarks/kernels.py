"""The CPU time that Figure 5.5 spends on compiling, by kernel, from an empty cache."""

import os
import tempfile
import time
from collections import Counter
from typing import Any

from numba.core import event

from swipt_pipeline import draw_problem, solve


class Compiling(event.Listener):
    """A kernel's time includes that of the helpers that it is the first to call."""

    def __init__(self) -> None:
        self.started: list[float] = []
        self.seconds = Counter[str]()

    def on_start(self, _: Any) -> None:
        self.started.append(time.process_time())

    def on_end(self, about: Any) -> None:
        seconds, function = (
            time.process_time() - self.started.pop(),
            about.data["dispatcher"].py_func,
        )
        if not self.started:
            self.seconds[f"{function.__module__.split('.')[-1]}.{function.__name__}"] += seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        event.register("numba:compile", listener := Compiling())
        for algorithm in ("mm", "random", "equal_power", "certified"):
            solve(draw_problem("ch5"), algorithm)
    for name, seconds in listener.seconds.most_common():
        print(f"{seconds:5.1f} s  {name}")
    print(f"{listener.seconds.total():5.1f} s  in all")
