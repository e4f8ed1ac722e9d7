"""The `swipt` command. Beside it: its subcommands, and all that speaks to Snakemake."""

import argparse
import io
import pkgutil
import sys
from pathlib import Path

from swipt_pipeline.core.errors import plain_failures
from swipt_pipeline.pipeline.cli.run_command import run

OVERRIDES = "overrides such as realizations=20 or scenario.cells=7"


def parser() -> argparse.ArgumentParser:
    from importlib.metadata import version  # It is slow, and every job imports this file.

    top = argparse.ArgumentParser(prog="swipt", description="Audited SWIPT resource allocation.")
    top.add_argument("--version", action="version", version=version("swipt-pipeline"))
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, function: str, summary: str, words: str = "") -> argparse.ArgumentParser:
        """`function` is `module:name` in this folder, and takes the command's arguments by name."""
        sub = commands.add_parser(name, help=summary, description=summary)
        sub.set_defaults(function=function)
        if words:
            sub.add_argument("words", nargs="*", metavar="WORD", help=words)
        return sub

    command(
        "run",
        "run_command:run",
        "build figures in this folder",
        "figures by name, or targets such as figures/ch5_ee_vs_pmax.tex and datasets/ch5.npz "
        "(none is the default_figures), "
        f"{OVERRIDES}, and any of Snakemake's flags, such as --cores 4, "
        "--dry-run, --profile slurm, or -p for its full output",
    )
    solve = command(
        "solve",
        "solve_command:solve_files",
        "solve instance files",
        "JSON files, and overrides such as algorithm=certified",
    )
    solve.add_argument(
        "--json", dest="as_json", action="store_true", help="print one JSON line per file"
    )
    solve.add_argument(
        "--realization", type=int, default=0, help="give a random algorithm this one's numbers"
    )
    bench = command("bench", "bench_command:bench", "score an algorithm on a standard suite")
    bench.add_argument(
        "algorithm", help="FILE.py:FUNCTION, FILE.m, a file of answers, or an algorithm's name"
    )
    bench.add_argument("name", metavar="suite", help="such as links_10; `swipt list` shows all")
    bench.add_argument("words", nargs="*", metavar="WORD", help="its options, such as steps=50")
    bench.add_argument("--first", type=int, metavar="N", help="take only the first N instances")
    bench.add_argument("--json", dest="as_json", action="store_true", help="print the card as JSON")

    instances = command(
        "instances", "bench_command:instances", "write a suite's instances, with their optima"
    )
    instances.add_argument("name", metavar="suite")
    instances.add_argument("file", type=Path, help="FILE.mat or FILE.npz")

    inspect = command(
        "inspect",
        "inspect_command:inspect_file",
        "show how a channel file is read, and the keys that read it",
    )
    inspect.add_argument("file", help="a file, or a quoted pattern such as 'drops/*.csv'")
    inspect.add_argument(
        "words", nargs="*", metavar="WORD", help="settings such as channel_variable=H"
    )
    init = command("init", "study_commands:init", "write a small study to start from")
    init.add_argument("folder", type=Path)
    init.add_argument(
        "--from", dest="example", metavar="NAME", help="copy an example, such as noma"
    )
    command("list", "study_commands:list_all", "show the figures, scenarios, algorithms and suites")
    command(
        "status",
        "study_commands:status",
        "say what is done, stale or missing",
        f"figures, and {OVERRIDES}",
    )
    clean = command(
        "clean", "clean_command:clean", "show the results that a newer version has replaced"
    )
    clean.add_argument(
        "--unused", action="store_true", help="show all that no figure needs, under any settings"
    )
    clean.add_argument("--delete", "--yes", action="store_true", help="remove them")
    bundle = command("bundle", "bundle_command:bundle", "pack figures with all that rebuilds them")
    bundle.add_argument("file", type=Path, help="FILE.zip")
    bundle.add_argument("figures", nargs="*", metavar="FIGURE", help="none is all that are built")

    export = command(
        "export", "study_commands:export", "write a stored realization as an instance file"
    )
    export.add_argument("key", metavar="point", help="a folder name under results/solves")
    export.add_argument("realization", type=int)
    export.add_argument("file", type=Path)
    return top


def main() -> None:
    # A script that was saved on Windows ends each line with a carriage return.
    words = [word.rstrip("\r") for word in sys.argv[1:] if word != "\r"]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with plain_failures():
        if words[:1] == ["run"] and not {"-h", "--help"} & set(words):
            run(words[1:])  # Its words are Snakemake's too, so argparse never sees them.
        known, rest = (top := parser()).parse_known_args(words)
        given = vars(known)
        # Words may stand on both sides of a flag, where argparse gives up.
        if rest and ("words" not in given or any(word.startswith("-") for word in rest)):
            top.error(f"unrecognized arguments: {' '.join(rest)}")
        given.get("words", []).extend(rest)
        sys.exit(pkgutil.resolve_name(f"{__name__}.{given.pop('function')}")(**given))
