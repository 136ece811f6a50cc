"""Random searches that run briefly by default, and at full length under the marker `slow`."""

import inspect

import pytest
from hypothesis import given, settings


def quick_and_slow(quick, slow):
    """Two values of a parameter, of which the default run takes the first."""
    return [pytest.param(quick, id="quick"), pytest.param(slow, id="slow", marks=pytest.mark.slow)]


def random_search(examples, *strategies, **named):
    """Like `given` with so many examples. The default run takes a fifth of them."""

    def decorate(test):
        @pytest.mark.parametrize("count", quick_and_slow(examples // 5, examples))
        def run(count, **others):
            settings(max_examples=count)(given(*strategies, **named)(test))(**others)

        unnamed = [p for p in inspect.signature(test).parameters.values() if p.name not in named]
        others = unnamed[: len(unnamed) - len(strategies)]
        count = inspect.Parameter("count", inspect.Parameter.POSITIONAL_OR_KEYWORD)
        run.__signature__, run.__doc__ = inspect.Signature([count, *others]), test.__doc__
        return run

    return decorate
