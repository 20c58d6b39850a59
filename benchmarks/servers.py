"""The broker, workers and web server of a benchmark, on loopback, each stopped by its own process id."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from redis import Redis

from benchmarks.database import MANAGE, Sandbox, megabytes

PATIENCE_SECONDS = 60


@dataclass
class Process:
    peak_megabytes: float = 0
    """Once it has stopped: the most memory that it, or any one of its children, held."""


@contextmanager
def _running(
    arguments: list[str], log: Path, ready: Callable[[], bool], env: dict[str, str] | None = None
) -> Iterator[Process]:
    with log.open("w") as output:
        process = subprocess.Popen(arguments, stdout=output, stderr=output, env=env, cwd=MANAGE.parent)
    record, deadline = Process(), time.monotonic() + PATIENCE_SECONDS
    try:
        while not ready():
            if process.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"{arguments} did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield record
    finally:
        if process.returncode is None:
            process.terminate()
            _, _, usage = os.wait4(process.pid, 0)
            process.returncode, record.peak_megabytes = 0, megabytes(usage)


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def redis(folder: Path) -> Iterator[str]:
    if not (program := shutil.which("redis-server")):
        sys.exit("This benchmark starts a Redis of its own, and needs redis-server on the PATH.")
    port = _free_port()
    arguments = [program, "--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", str(folder)]
    with _running(arguments, folder / "redis.log", lambda: _listens(port)):
        yield f"redis://127.0.0.1:{port}/0"


@contextmanager
def workers(sandbox: Sandbox, **variables: str) -> Iterator[Process]:
    worker = [sys.executable, str(MANAGE), "worker", "--concurrency=2"]
    broker = Redis.from_url(variables["CELERY_BROKER_URL"])

    def is_listening() -> bool:
        return any(client["cmd"] == "brpop" for client in broker.client_list())

    with (
        broker,
        _running(worker, sandbox.folder / "worker.log", is_listening, sandbox.environment(**variables)) as each,
    ):
        yield each


@contextmanager
def web(sandbox: Sandbox, **variables: str) -> Iterator[int]:
    port = _free_port()
    serve = [sys.executable, str(MANAGE), "serve", f"--port={port}"]
    with _running(serve, sandbox.folder / "web.log", lambda: _listens(port), sandbox.environment(**variables)):
        yield port
