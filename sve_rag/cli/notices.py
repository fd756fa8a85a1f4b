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
def progress_bar(title: str, *, in_bytes: bool = False) -> Iterator[Callable[[int, int | None], None]]:
    """Yield a function that takes how much is done, and the total if it is known."""
    from rich import progress
    from rich.console import Console

    amount = progress.DownloadColumn() if in_bytes else progress.MofNCompleteColumn()
    columns = (title, progress.BarColumn(), amount, progress.TimeRemainingColumn())
    with progress.Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
