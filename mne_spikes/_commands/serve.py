"""Serve a web page on which people upload recordings and review their spikes."""

import os
import secrets
import socket
import webbrowser
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import quote

from . import executors


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("folder", type=Path, help="the folder in which uploads and reviews are kept")
    add(
        "--host",
        default="127.0.0.1",
        help="the address to listen on (default: 127.0.0.1, this computer only)",
    )
    add(
        "--port",
        type=int,
        default=8765,
        help="the port, or 0 for any free one (default: 8765)",
    )
    add("--no-browser", action="store_true", help="don't open the page in a browser")
    add(
        "--allow-host",
        nargs="+",
        default=[],
        metavar="NAME",
        help="other host names by which the server may be reached, as through a proxy",
    )
    add(
        "--reviewer-header",
        metavar="HEADER",
        help="the HTTP header in which your proxy gives the user's login, so that "
        "each user has a review of their own",
    )
    add(
        "--max-gb",
        type=float,
        default=50,
        help="the largest upload, in GB (default: 50)",
    )
    add(
        "--max-files",
        type=int,
        default=64,
        help="the most files in one upload (default: 64)",
    )
    add(
        "--free-gb",
        type=float,
        default=1,
        help="refuse uploads that would leave less disk space than this, in GB "
        "(default: 1)",
    )
    add(
        "--job-minutes",
        type=float,
        default=30,
        help="give up on a job that runs longer than this many minutes (default: 30)",
    )
    add(
        "--n-jobs",
        type=int,
        help="the number of local processes (default: one per core)",
    )
    executors.add_arguments(parser)


def run(arguments: Namespace) -> None:
    """Run the command."""
    from .._detection.job import count_threads
    from ..batch._processes import LocalProcesses

    for module in ("fastapi", "uvicorn", "python_multipart"):
        executors.load(module, "web")
    with ExitStack() as stack:
        executor = stack.enter_context(executors.chosen(arguments))
        if arguments.mpi and executor is None:  # this rank was a worker
            return
        folder = _claim(arguments.folder, stack)
        family = socket.AF_INET6 if ":" in arguments.host else socket.AF_INET
        address = (arguments.host, arguments.port)
        listener = stack.enter_context(socket.create_server(address, family=family))
        # Or each answer's body waits 40 ms for its headers to be acknowledged.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if executor is None:
            n_workers = count_threads(arguments.n_jobs or -1)
            executor = stack.enter_context(LocalProcesses(n_workers))
        _serve(folder, listener, executor, arguments)


def _claim(folder: Path, stack: ExitStack) -> Path:
    import filelock

    from .._utils.locks import cure, make_lock

    (folder := folder.expanduser().resolve()).mkdir(0o700, parents=True, exist_ok=True)
    try:
        stack.enter_context(make_lock(folder / ".lock"))
    except filelock.Timeout as error:
        raise OSError(f"Another server is using {folder}.{cure(error)}") from None
    return folder


def _serve(folder: Path, listener: Any, executor: Any, arguments: Namespace) -> None:
    import uvicorn

    from .._web.app import make_app
    from .._web.guard import LOOPBACK
    from .._web.service import Service
    from .._web.uploads import Limits

    limits = Limits(
        1e9 * arguments.max_gb, arguments.max_files, 1e9 * arguments.free_gb
    )
    service = Service(folder, executor, limits, 60 * arguments.job_minutes)
    token = os.environ.get("MNE_SPIKES_TOKEN") or secrets.token_urlsafe(24)
    host = (
        socket.gethostname() if arguments.host in ("0.0.0.0", "::") else arguments.host
    )
    app = make_app(
        service,
        token,
        [*LOOPBACK, host, *arguments.allow_host],
        arguments.reviewer_header,
    )
    address = (
        f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
    )
    link = f"{address}?token={quote(token, safe='')}"
    print(f"Open {address if os.environ.get('MNE_SPIKES_TOKEN') else link}", flush=True)
    if arguments.host not in LOOPBACK:
        print("This is not encrypted. Put a TLS proxy in front of it.", flush=True)
    if not arguments.no_browser:
        webbrowser.open(link)
    quiet: dict[str, Any] = dict(
        log_level="warning", access_log=False, lifespan="off", ws="none"
    )
    try:
        uvicorn.Server(uvicorn.Config(app, timeout_graceful_shutdown=3, **quiet)).run(
            [listener]
        )
    finally:
        service.close()
