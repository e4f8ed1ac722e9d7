"""The exception that is the user's to fix, with help in wording it, and the one that is not."""

import contextlib
import difflib
import errno
import faulthandler
import inspect
import os
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

CLEAR_LINE = "\r\x1b[K"


class InputError(ValueError):
    """A setting, file or request that cannot be used.

    Its message names the cause. A command shows it as one line, with no traceback.
    """


class SolverError(RuntimeError):
    """A numerical solver has failed.

    Raise it from an algorithm. The solve then ends as an `error`, never as an answer or an outage.
    """


@contextlib.contextmanager
def warnings_noted(texts: list[str]) -> Iterator[None]:
    """Add the text of each `UserWarning` to a list, in place of showing it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    texts += (str(warning.message) for warning in caught if warning.category is UserWarning)


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the closest known word. With none, it is `otherwise`, or lists all."""
    choices = sorted(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    close = close or [choice for choice in choices if word and choice.startswith(word.lower())]
    return (
        f"Did you mean {close[0]}?" if close else otherwise or f"Choose from: {', '.join(choices)}."
    )


def describe(error: BaseException, *code: Any) -> str:
    """An exception, and the last line that it passed in the files of these functions or classes."""
    homes = set()
    for member in code:
        with contextlib.suppress(TypeError, OSError):
            homes.add(inspect.getfile(member))
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in homes]
    place = ""
    if own:  # The message is stored, so a study's file is named from the study's folder.
        place = f" ({own[-1].filename.removeprefix(f'{Path.cwd()}/')}, line {own[-1].lineno})"
    return f"{type(error).__name__}: {error}{place}"


def call_stack(error: BaseException) -> str:
    """Python's traceback from the first frame that is not the pipeline's; empty if none is."""
    frames, package = error.__traceback__, "swipt_pipeline."
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith(
        (package, "contextlib")
    ):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)) if frames else ""


@contextlib.contextmanager
def failures_of(code: Any) -> Iterator[None]:
    """Turn an exception in a function or class, which may be a user's, into one message."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{code.__qualname__} fails: {describe(error, code)}") from error


def is_terminal() -> bool:
    """Whether a line of the standard error can be drawn over."""
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def say(message: str) -> None:
    """Write one line for the user. On a terminal it takes the place of the progress bar."""
    print(f"{CLEAR_LINE if is_terminal() else ''}swipt: {message}", file=sys.stderr, flush=True)


def how_many(count: int, noun: str) -> str:
    """As in `1 solve` and `1,200 solves`."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def plain_message(error: InputError | OSError) -> str:
    if isinstance(error, InputError):
        return str(error)
    message = f"{error.filename or 'input or output'}: {error.strerror or error}."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        message += " Free some space and run the same command again; finished work is kept."
    return message


@contextlib.contextmanager
def plain_failures() -> Iterator[None]:
    """End a command with one message, and no traceback, for faults that are not the program's.
    A crash of the interpreter, which a user's code may cause, prints its call stack."""
    with contextlib.suppress(OSError, RuntimeError):  # The standard error is no file, or is closed.
        faulthandler.enable(all_threads=False)
    try:
        yield
    except BrokenPipeError:
        sys.exit(1)
    except (InputError, OSError) as error:
        say(f"error: {plain_message(error)}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
