"""Progress and warnings, on standard error so that results can be piped."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any


def notice(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: notice(f"warning: {message}")
        yield


@contextmanager
def steps() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows the current step: beside a spinner on a terminal, or else as a line."""
    if not sys.stderr.isatty():
        yield notice
        return
    with ExitStack() as stack:
        spinners: list[Any] = []

        def show(step: str) -> None:
            from rich.console import Console

            if not spinners:
                spinners.append(stack.enter_context(Console(stderr=True).status(step)))
            spinners[0].update(step)

        yield show


@contextmanager
def download_bar() -> Iterator[Callable[[int, int | None], None]]:
    from rich import progress
    from rich.console import Console

    columns = ("Downloading", progress.BarColumn(), progress.DownloadColumn(), progress.TransferSpeedColumn())
    with progress.Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("", total=None)
        yield lambda received, total: bar.update(task, completed=received, total=total)
