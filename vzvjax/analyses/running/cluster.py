"""Starting chunks on a Dask cluster. Dask itself runs again whatever a lost worker held."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from types import ModuleType
from typing import TYPE_CHECKING, Any

from vzvjax.analyses.running.checkpoints import Chunk
from vzvjax.core.errors import InputError, NumericalError, import_extra
from vzvjax.core.execution import Execution
from vzvjax.core.runtime import require_float64
from vzvjax.core.version import __version__

if TYPE_CHECKING:
    from distributed import Client, Future

_CONNECT_SECONDS = 10
# Long enough for a batch queue to start the workers, or to replace them.
_WITHOUT_WORKERS_SECONDS = 600.0
_POLL_SECONDS = 1.0
_SHARED_FROM_BYTES = 1_000_000


@lru_cache(maxsize=1)
def _unpacked_job(job: bytes) -> Callable[[Any], Chunk]:
    return _unpacked(job)


def _unpacked(message: bytes) -> Any:
    """Dask's own serialisation, for what a client sends to its workers. No file is ever read this way."""
    return import_extra("distributed", "dask").protocol.pickle.loads(message)


def _on_worker(version: str, job: bytes, task: bytes) -> Chunk:
    """The job travels as bytes, so that its arrays are rebuilt only once JAX is in double precision."""
    if version != __version__:
        raise InputError(f"A Dask worker has vzvjax {__version__}, not {version}. Install the same on all.")
    require_float64()
    return _unpacked_job(job)(_unpacked(task))


@contextmanager
def cluster_workers(
    compute: Callable[[Any], Chunk], execution: Execution
) -> Iterator[tuple[Callable[[Any], Callable[[], Chunk]], Callable[[], int]]]:
    """A way to start tasks at an address or on a `Client`, and to count the cluster's threads."""
    distributed, scheduler = import_extra("distributed", "dask"), execution.scheduler
    with ExitStack() as stack:
        if isinstance(scheduler, distributed.Client):
            client = scheduler
        else:
            client = stack.enter_context(_connect(distributed, scheduler))
        dumps = distributed.protocol.pickle.dumps
        job, running = dumps(compute), set()
        # A large job is sent once and not with every task. A small one is not, because Dask would then crowd
        # the tasks onto the worker that holds it. Sent as a task, it can be rebuilt if that worker dies.
        if len(job) > _SHARED_FROM_BYTES:
            job = client.submit(bytes, job, pure=False)
            running.add(job)
        stack.callback(lambda: client.status == "running" and client.cancel(list(running)))

        def submit(task: Any) -> Callable[[], Chunk]:
            future = client.submit(_on_worker, __version__, job, dumps(task), pure=False)
            running.add(future)

            def wait() -> Chunk:
                chunk = _result(distributed, client, future, execution)
                running.remove(future)
                future.release()
                return chunk

            return wait

        yield submit, lambda: max(1, _threads(client))


def _connect(distributed: ModuleType, address: object) -> "Client":
    if not isinstance(address, str) or not address.strip():
        raise InputError(
            f"The scheduler must be an address such as tcp://HOST:8786 or a Client, not {address!r}."
        )
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "and give the address that it prints, such as tcp://HOST:8786."
        ) from error


def _threads(client: "Client") -> int:
    try:
        return sum(client.nthreads().values())
    except (OSError, RuntimeError, AttributeError) as error:
        raise _lost("The Dask scheduler stopped answering") from error


def _result(distributed: ModuleType, client: "Client", future: "Future", execution: Execution) -> Chunk:
    last_worker_seen = time.monotonic()
    while True:
        try:
            return future.result(timeout=_POLL_SECONDS)  # type: ignore[no-any-return]
        except TimeoutError:
            if _threads(client):
                last_worker_seen = time.monotonic()
            elif time.monotonic() - last_worker_seen > _WITHOUT_WORKERS_SECONDS:
                raise _lost("The Dask scheduler has no workers") from None
            else:
                waited = int(time.monotonic() - last_worker_seen)
                execution.report("Waiting for a Dask worker", waited, math.ceil(_WITHOUT_WORKERS_SECONDS))
        except distributed.KilledWorker as error:
            raise NumericalError(
                "One chunk killed every Dask worker that tried it. Give the workers more memory, "
                "and add --resume."
            ) from error
        except distributed.CancelledError as error:
            raise _lost("The Dask scheduler stopped answering") from error


def _lost(cause: str) -> InputError:
    return InputError(f"{cause}. Start the cluster again, and add --resume to keep the finished chunks.")
