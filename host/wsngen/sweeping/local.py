"""Points run by processes on this computer.

They are fresh interpreters fed through pipes. Unlike those of `multiprocessing`, they do not run
the caller's script again, can be stopped at once, and end when their parent does.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from queue import SimpleQueue

from wsngen_codegen.errors import CheckError, WsngenError

from .grid import Point
from .job import Job, Result, run_point

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_locally(
    job: Job, points: Mapping[str, Point], workers: int | None
) -> Generator[tuple[str, Result], None, None]:
    """Yields each point's key and result as it ends."""
    count = min(workers or _cores(), len(points))
    idle: SimpleQueue[_Worker] = SimpleQueue()

    def run(point: Point) -> Result:
        worker = idle.get()
        try:
            return worker.run(point)
        finally:
            idle.put(worker)

    with ExitStack() as stack:
        scratch = tempfile.TemporaryDirectory(prefix="wsngen-", ignore_cleanup_errors=True)
        stack.enter_context(scratch)
        threads = ThreadPoolExecutor(count)
        stack.callback(threads.shutdown, cancel_futures=True)
        for _ in range(count):
            idle.put(worker := _Worker(job, scratch.name))
            stack.callback(worker.stop)
        keys = {threads.submit(run, point): key for key, point in points.items()}
        for future in as_completed(keys):
            yield keys[future], future.result()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Worker:
    def __init__(self, job: Job, scratch: str) -> None:
        self._unsent: Job | None = job
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ
            | _ONE_THREAD
            | {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": scratch},
            start_new_session=True,  # Ctrl-C is for the parent to act on
        )

    def run(self, point: Point) -> Result:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump((self._unsent, point), self._process.stdin)
            self._process.stdin.flush()
            self._unsent = None
            answer: Result | WsngenError = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise CheckError(
                f"A worker process ended while it ran {point.values}.\n"
                "Run the sweep again to resume it; if memory ran out, with fewer workers."
            ) from error
        if isinstance(answer, WsngenError):
            raise answer
        return answer

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # closes the pipes and waits
            pass


def serve() -> None:
    """A worker's life. The job comes with the first point."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not get among the answers
    job: Job | None = None
    with suppress(EOFError, BrokenPipeError, MemoryError), answers:
        while True:
            sent, point = pickle.load(sys.stdin.buffer)
            job = job or sent
            try:
                pickle.dump(run_point(job, point), answers)
            except WsngenError as error:
                pickle.dump(error, answers)
            answers.flush()
