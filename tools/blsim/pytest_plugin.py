"""The `make_bench` fixture, which pytest finds wherever this package is installed."""

from collections.abc import Callable, Iterator
from typing import Any

import pytest

from .bench import Bench


@pytest.fixture
def make_bench() -> Iterator[Callable[..., Bench]]:
    """Makes benches, as `Bench` does, and fails the test if any of them broke a chip's rule."""
    benches: list[Bench] = []

    def make(*args: Any, **kwargs: Any) -> Bench:
        benches.append(Bench(*args, **kwargs))
        return benches[-1]

    yield make
    problems = [str(each) for bench in benches for each in bench.violations]
    problems += [
        f"a callback raised {e!r}" for bench in benches for e in bench.mcu.callback_errors
    ]
    if problems:
        pytest.fail("\n".join(problems[:10]), pytrace=False)
