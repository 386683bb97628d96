"""A progress bar on standard error, if that is a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_REFRESH_S = 0.1


@contextmanager
def progress_bar(title: str, count: Callable[[], int]) -> Iterator[Callable[[int], None]]:
    """Gives a function that advances the bar. `count` gives the total, and is called only if a bar is shown."""
    if not sys.stderr.isatty():
        yield lambda steps: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    # No refreshing thread, so that workers can still be forked.
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True, soft_wrap=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as progress:
        task, drawn_s = progress.add_task(title, total=count()), 0.0

        def advance(steps: int) -> None:
            nonlocal drawn_s
            progress.advance(task, steps)
            if time.monotonic() - drawn_s > _REFRESH_S:
                progress.refresh()
                drawn_s = time.monotonic()

        yield advance
