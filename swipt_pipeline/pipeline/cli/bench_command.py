"""`swipt bench` and `swipt instances`: an algorithm's score on a suite, and the suite as a file."""

import contextlib
import json
import re
import sys
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError, call_stack, how_many, say
from swipt_pipeline.core.loading import is_matlab
from swipt_pipeline.pipeline.bench.card import as_latex, as_text, card_of
from swipt_pipeline.pipeline.bench.scoring import scores_of
from swipt_pipeline.pipeline.bench.suites import Suite
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import DATASET, SCORES
from swipt_pipeline.pipeline.matlab.algorithm import OUR_OPTIONS
from swipt_pipeline.pipeline.running.plugins import check_solver, function_of
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.schema import ANSWERED, ANSWERS


def bench(algorithm: str, name: str, words: list[str], first: int | None, as_json: bool) -> int:
    """Returns the exit status, which is 1 if an answer passes a stored bound."""
    suite = Suite(name)
    if first is not None and not 0 < first <= len(suite.bound):
        raise InputError(f"--first must be from 1 to {len(suite.bound)}, the size of {suite.name}.")
    with contextlib.redirect_stdout(sys.stderr):
        method = method_of(algorithm, words, suite.instances.problem(0))
        function = function_of(method)
        try:
            scores = scores_of(suite.instances, first or len(suite.bound), function, method)
        except (InputError, KeyboardInterrupt) as error:
            sys.stderr.write(call_stack(error.__cause__ or error))
            raise
    card = card_of(suite, " ".join([method.name, *words]), scores)
    print(json.dumps(card) if as_json else as_text(card))
    part = "" if card["is_whole"] else f" first {first}"
    stem = SCORES / re.sub(r"[^\w-]+", "_", f"{suite.name}-{card['algorithm']}{part}")[:100]
    write_whole(stem.with_suffix(".json"), json.dumps(card, indent=1))
    write_whole(stem.with_suffix(".tex"), as_latex(card))
    say(f"wrote {stem}.json .tex")
    if rejections := scores.rejections:
        say(
            f"warning: the audit rejected {how_many(len(rejections), 'answer')}, which count as "
            f"outage. The first is to instance {min(rejections)}: {rejections[min(rejections)]}."
        )
    if passed := card["passes_bound"]:
        say(
            f"error: the fault is ours. On {how_many(len(passed), 'instance')} your audited answer "
            f"passes our stored bound, first on instance {passed[0]}, with "
            f"{scores.values[passed[0]]:.9g} against {suite.bound[passed[0]]:.9g}. Your mean "
            f"stands, and the ceiling does not. Please report it, with {stem}.json."
        )
    return 1 if passed else 0


def method_of(algorithm: str, words: list[str], problem: Any) -> Method:
    """A file with no function named has one of its own name. Hydra loads only where it must."""
    options, file = _parsed(words) if words else {}, Path(algorithm)
    if file.suffix.lower() in DATASET:
        return Method(file.name, ANSWERED, {}, options | {ANSWERS: algorithm}, None)
    if file.suffix in (".py", ".m") or ":" in algorithm:
        reference = algorithm if ":" in file.name else f"{algorithm}:{file.stem}"
        options = OUR_OPTIONS | options if is_matlab(reference) else options
        return Method(Path(reference).name, reference, {}, options, None)
    from swipt_pipeline.pipeline.settings.library import Library
    from swipt_pipeline.pipeline.settings.resolver import Resolver

    method = Resolver(Library(Path())).instance_method(algorithm, type(problem), options)
    method.check_suits(problem)
    check_solver(method.solver)
    return method


def _parsed(words: list[str]) -> dict[str, Any]:
    from swipt_pipeline.pipeline.settings.overrides import parse

    return parse(words)


def instances(name: str, file: Path) -> None:
    from swipt_pipeline.pipeline.running.answers import id_of, save_instances

    suite = Suite(name)
    if file.suffix not in DATASET or file.exists():
        raise InputError(f"{file} must be a new file that ends in {' or '.join(DATASET)}.")
    problems = {id_of(p): p for p in map(suite.instances.problem, range(len(suite.bound)))}
    save_instances(file, problems, best_known=suite.best, upper_bound=suite.bound)
    print(f"Wrote {file}, with {how_many(len(problems), 'instance')}.")
