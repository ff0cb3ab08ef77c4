"""Connect to a Dask cluster, or start one, and check that it can run facerep's code."""

import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar

import dask.config
from distributed import Client, LocalCluster

from facerep import __version__
from facerep.engine.budget import Resources
from facerep.engine.cluster import tasks
from facerep.engine.cluster.client import ClusterWorkers, explain_cluster_failures
from facerep.errors import FacerepError, error_reason
from facerep.support.process_state import SharedContext, preserve_environment
from facerep.support.text import printable

T = TypeVar("T")

_CONNECT_TIMEOUT_SECONDS = 5
# Environment variables that starting a cluster sets, besides those that Dask's configuration lists.
# Older versions of Dask set DASK_PARENT, and newer ones __DASK_PARENT_PID.
_UNLISTED_DASK_VARIABLES = ("PYTHONHASHSEED", "DASK_PARENT", "__DASK_PARENT_PID")


@contextmanager
def connect(resources: Resources) -> Iterator[ClusterWorkers]:
    """Yield the workers of the cluster at ``resources.scheduler``, and disconnect afterwards.

    The address "local" starts a cluster on this machine, and stops it afterwards. It has one
    worker process for each of ``resources.threads``, and those share the memory budget.
    """
    is_local = resources.scheduler == "local"
    with ExitStack() as cleanup:
        if is_local:
            # Starting a cluster sets environment variables in this process.
            cleanup.enter_context(_preserve_environment_for_cluster)
            local_cluster = cleanup.enter_context(_start_local_cluster(resources.threads))
            address = local_cluster.scheduler_address
            memory_per_worker = resources.memory // resources.threads
        else:
            address = resources.scheduler
            memory_per_worker = resources.memory

        client = _open_client(address)
        cleanup.callback(client.close)
        if is_local:
            # Ctrl-C reaches the whole process group. Only this process should react to it, and it
            # then stops the workers.
            client.run(tasks.ignore_interrupts)

        workers = ClusterWorkers(client, memory_per_worker, resources.progress)
        workers.wait_for_workers()
        with explain_cluster_failures():
            _check_python_version(client)
            _check_facerep_version(client)
            _check_workers_have_memory(client)
        yield workers


def _start_local_cluster(worker_count: int) -> LocalCluster:
    """Start single-threaded worker processes, which can be reached only from this machine."""
    return LocalCluster(
        n_workers=worker_count,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # The scheduler serves HTTP even without a dashboard, so give it any free local port.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        memory_limit=0,  # No limit: the workers keep to facerep's own memory budget.
        silence_logs=logging.CRITICAL,
    )


def _open_client(address: str | None) -> Client:
    """Connect to the scheduler at ``address``, without replacing the caller's default client."""
    try:
        return Client(address, timeout=_CONNECT_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        reason = printable(error_reason(error))
        raise FacerepError(
            f"cannot reach a Dask scheduler at {printable(address)} ({reason}). "
            "Check the address, start one with 'dask scheduler', or use --scheduler local."
        ) from error


def _preserve_dask_variables() -> AbstractContextManager[None]:
    """Return a context that undoes the changes that a local cluster makes to the environment.

    Dask passes variables to the workers that it starts by setting them in this process.
    """
    listed_variables = dask.config.get("distributed.nanny.pre-spawn-environ")
    return preserve_environment([*listed_variables, *_UNLISTED_DASK_VARIABLES])


_preserve_environment_for_cluster = SharedContext(_preserve_dask_variables)


def _check_python_version(client: Client) -> None:
    """Raise unless the whole cluster runs this process's major and minor version of Python.

    This sends no function to the cluster, as pickled bytecode can crash another version of Python.
    """
    our_version = f"{sys.version_info.major}.{sys.version_info.minor}"
    versions: Any = client.get_versions()
    reports = _by_process_name(versions["scheduler"], versions["workers"])
    for process_name, report in reports.items():
        full_version = report["host"]["python"]  # such as "3.11.2.final.0"
        their_version = ".".join(full_version.split(".")[:2])
        if their_version != our_version:
            raise FacerepError(
                f"{process_name} runs Python {printable(their_version)}, "
                f"but this is Python {our_version}. Use the same version on the whole cluster."
            )


def _check_facerep_version(client: Client) -> None:
    """Raise unless the scheduler and every worker have this version of facerep."""

    # A nested function is pickled with its code, so it also runs where facerep is not installed.
    def installed_version() -> str | None:
        try:
            return str(__import__("facerep").__version__)
        except (ImportError, AttributeError):
            return None

    on_scheduler = client.run_on_scheduler(installed_version)
    on_workers = client.run(installed_version)
    for process_name, version in _by_process_name(on_scheduler, on_workers).items():
        if version != __version__:
            installed = f"facerep {printable(version)}" if version else "no facerep"
            raise FacerepError(
                f"{process_name} has {installed}. "
                f"Install facerep {__version__} on the scheduler and on every worker."
            )


def _check_workers_have_memory(client: Client) -> None:
    """Raise if any worker is near its memory limit before it has been given work."""
    for address, is_full in client.run(tasks.is_near_memory_limit).items():
        if is_full:
            raise FacerepError(
                f"the worker at {printable(address)} is near its memory limit before any work. "
                "Start it again with a higher --memory-limit."
            )


def _by_process_name(scheduler_answer: T, answers_by_address: Mapping[str, T]) -> dict[str, T]:
    """Return the scheduler's and the workers' answers, keyed by what messages call each process."""
    answers = {"the Dask scheduler": scheduler_answer}
    for address, answer in answers_by_address.items():
        answers[f"the worker at {printable(address)}"] = answer
    return answers
