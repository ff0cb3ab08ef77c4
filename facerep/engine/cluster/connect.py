"""Reach a Dask cluster, or start one, and make sure that it can run our code."""

import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar

import dask.config
from distributed import Client, LocalCluster

from facerep import __version__
from facerep.engine import remote
from facerep.engine.budget import Resources
from facerep.engine.cluster import Cluster, losses
from facerep.errors import FacerepError, error_reason
from facerep.support.process_state import SharedContext, preserve_environment
from facerep.support.text import printable

T = TypeVar("T")

_CONNECT_SECONDS = 5
_ALSO_SET = ("PYTHONHASHSEED", "__DASK_PARENT_PID")


@contextmanager
def connect(resources: Resources) -> Iterator[Cluster]:
    """Connect to ``resources.scheduler``; "local" starts one on loopback, with a worker a job."""
    address, memory = resources.scheduler, resources.memory
    with ExitStack() as held:
        if address == "local":
            held.enter_context(_environment)
            address = held.enter_context(_local(resources.threads)).scheduler_address
            memory //= resources.threads
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise FacerepError(
                f"cannot reach a Dask scheduler at {printable(address)} ({printable(error_reason(error))}). "
                "Check the address, start one with 'dask scheduler', or use --scheduler local."
            ) from error
        held.callback(client.close)
        if resources.scheduler == "local":
            # Ctrl-C reaches the whole process group. It is for us, and we then stop the workers.
            client.run(remote.ignore_interrupts)
        cluster = Cluster(client, memory, resources.progress)
        cluster.workers()
        with losses():
            _check_python(client)
            _check_facerep(client)
            _check_memory(client)
        yield cluster


def _local(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


def _keeping_environment() -> AbstractContextManager[None]:
    """Dask hands variables to its workers by setting them in this process."""
    names = dask.config.get("distributed.nanny.pre-spawn-environ")
    return preserve_environment([*names, *_ALSO_SET])


_environment = SharedContext(_keeping_environment)


def _check_python(client: Client) -> None:
    """This sends no code, which could crash another version of Python."""
    versions: Any = client.get_versions()
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    for who, found in _by_role(versions["scheduler"], versions["workers"]).items():
        if (theirs := ".".join(found["host"]["python"].split(".")[:2])) != ours:
            raise FacerepError(
                f"{who} runs Python {printable(theirs)}, but this is Python {ours}. "
                "Use the same version on the whole cluster."
            )


def _check_facerep(client: Client) -> None:
    def version() -> str | None:  # Sent by value, so that it also runs where facerep is missing.
        try:
            return str(__import__("facerep").__version__)
        except (ImportError, AttributeError):
            return None

    for who, theirs in _by_role(client.run_on_scheduler(version), client.run(version)).items():
        if theirs != __version__:
            raise FacerepError(
                f"{who} has {f'facerep {printable(theirs)}' if theirs else 'no facerep'}. "
                f"Install facerep {__version__} on the scheduler and on every worker."
            )


def _check_memory(client: Client) -> None:
    if full := [address for address, is_full in client.run(remote.is_full).items() if is_full]:
        raise FacerepError(
            f"the worker at {printable(full[0])} is near its memory limit before any work. "
            "Start it again with a higher --memory-limit."
        )


def _by_role(scheduler: T, workers: Mapping[str, T]) -> dict[str, T]:
    named = {f"the worker at {printable(address)}": value for address, value in workers.items()}
    return {"the Dask scheduler": scheduler, **named}
