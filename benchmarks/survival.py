"""Which verdicts on the thesis change with a real rectifier. Run it where the figures were built.

It builds the thesis's figures again in FOLDER, and compares the verdicts one by one.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from swipt_pipeline import load_results
from swipt_pipeline.pipeline.folders import SUMMARIES
from swipt_pipeline.pipeline.results.records import Summary, Verdict
from swipt_pipeline.pipeline.settings.library import Library


def verdicts(study: Path, name: str) -> list[Verdict]:
    summary = Summary.require(study / SUMMARIES, name)
    return [verdict for verdict in summary.verdicts if verdict.section]


def shown(verdict: Verdict) -> str:
    effect = "" if verdict.effect is None else f" ({verdict.effect:+z.1%})"
    return verdict.verdict + effect


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rectifier", default="sms7630")
    given, library = parser.parse_args(), Library(Path())
    names = [name for name in library.names("sweep") if not library.sweep(name).beyond_thesis]
    given.folder.mkdir(exist_ok=True)
    command = [sys.executable, "-m", "swipt_pipeline", "run", f"rectifier={given.rectifier}"]
    # The ceiling takes most of the time, and few claims name it.
    named = [n for n in names if any("certified" in c.others for c in library.sweep(n).claims)]
    for figures, words in ((named, []), ([n for n in names if n not in named], ["ceiling=false"])):
        subprocess.run([*command, *words, *figures], cwd=given.folder, check=True)

    same = total = 0
    for name in names:
        for linear, real in zip(verdicts(Path(), name), verdicts(given.folder, name), strict=True):
            total += 1
            same += linear.verdict == real.verdict
            if linear.verdict != real.verdict:
                print(f"{name}: {real.says} [{real.subject}]")
                print(f"  {shown(linear)} -> {shown(real)}", *real.notes)
    statuses = load_results(study=given.folder)["status"].value_counts().to_dict()
    print(f"{same} of {total} verdicts stay the same. Statuses: {statuses}")


if __name__ == "__main__":
    main()
