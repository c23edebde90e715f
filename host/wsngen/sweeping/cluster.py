"""Points run by the workers of a Dask cluster."""

import logging
import warnings
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from wsngen_codegen.errors import CheckError, InputError, WsngenError

from .grid import Point
from .job import Job, Result, run_point

log = logging.getLogger("wsngen")


def run_on_cluster(
    job: Job, points: Mapping[str, Point], address: str
) -> Generator[tuple[str, Result], None, None]:
    """Yields each point's key and result as it ends. Dask reruns those of a worker that is lost."""
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask, which is not installed.\n"
            'Run `pip install "dask[distributed]"`, or leave the scheduler out.'
        ) from error
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: cannot reach a Dask scheduler ({error}).\n"
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from error
    with _without_tracebacks(), client:
        try:
            if not client.nthreads():
                log.warning(f"{address} has no workers. Waiting for one.")
            keys = _submit(client, job, points)
            for future in distributed.as_completed(keys, loop=client.loop):
                yield keys[future], future.result()
        except WsngenError:
            raise
        except Exception as error:  # whatever a worker or the scheduler raised
            raise CheckError(
                f"{address}: the cluster failed ({type(error).__name__}: {error}).\n"
                "Check that its scheduler and workers run and have wsngen, then resume the sweep."
            ) from error


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs one when the scheduler is lost, which our own error explains."""

    def passes(record: logging.LogRecord) -> bool:
        return not record.exc_info

    (theirs := logging.getLogger("distributed.client")).addFilter(passes)
    try:
        yield
    finally:
        theirs.removeFilter(passes)


def _submit(client: Any, job: Job, points: Mapping[str, Point]) -> dict[Any, str]:
    """The job is a task's result: scattered data would be lost with the worker that holds it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(_itself, job, pure=False)
    futures = client.map(run_point, [shared] * len(points), list(points.values()), pure=False)
    return dict(zip(futures, points, strict=True))


def _itself(job: Job) -> Job:
    return job
