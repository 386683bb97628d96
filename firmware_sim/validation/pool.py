"""Runs batches on this machine's cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed

from firmware_sim.validation.campaign import Batch, Mapper
from firmware_sim.validation.family import Outcome

# A worker takes about as long to start as this many cases take to run.
_CASES_WORTH_A_WORKER = 200


def local_mapper(workers: int | None = None) -> Mapper:
    """By default one process for each core, unless the campaign is too small to repay them."""

    def run(function: Callable[[Batch], list[Outcome]], batches: Sequence[Batch]) -> Iterator[list[Outcome]]:
        worthwhile = sum(len(batch.numbers) for batch in batches) // _CASES_WORTH_A_WORKER
        count = min(len(batches), workers or min(_core_count(), worthwhile))
        if count <= 1:
            yield from map(function, batches)
            return
        # Spawned, since the progress bar's thread makes a fork unsafe. Ctrl-C is for the parent to handle.
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(count, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        try:
            for future in as_completed([pool.submit(function, batch) for batch in batches]):
                yield future.result()
        finally:
            pool.shutdown(cancel_futures=True)

    return run


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
