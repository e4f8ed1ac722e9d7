"""Loading a method's function."""

import inspect
from collections.abc import Callable
from typing import Any

from swipt_pipeline.errors import InputError
from swipt_pipeline.settings.method import Method
from swipt_pipeline.user_code.loading import load_function

PROVIDED = ("settings", "backend", "rng")


def function_of(method: Method) -> Callable[..., Any]:
    """Import a method's function, and check that its options fit it."""
    function = load_function(method.function)
    check_options(function, method)
    return function


def check_options(function: Callable[..., Any], method: Method) -> None:
    signature = inspect.signature(function)
    provided = dict.fromkeys(signature.parameters.keys() & PROVIDED)
    try:
        signature.bind(None, **provided | method.options_for(function))
    except TypeError as error:
        raise InputError(
            f"algorithm {method.name}: its function takes {signature}, which does not fit a "
            f"problem and the options {list(method.options)}: {error}."
        ) from None
