"""Serving the page, to this computer alone."""

import logging
import socket
from contextlib import suppress
from typing import Any

import waitress

from smokecast.errors import InputError
from smokecast.explorer.app import LOOPBACK, create_app
from smokecast.explorer.workbench import MOST_AT_ONCE, Workbench
from smokecast.files.yaml_reader import MAX_BYTES

#: The same each time, so that a bookmark works again.
USUAL_PORT = 8642


def open_server(bench: Workbench, port: int | None) -> Any:
    """Return a server that is listening, and answers once it is `run`."""
    # It would warn in the terminal whenever a request waits for a thread.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    return waitress.create_server(
        create_app(bench),
        sockets=[_listen(port)],
        # Most only wait their turn, or report progress.
        threads=4 * MOST_AT_ONCE,
        # Beyond this, a request is not even read.
        max_request_body_size=10 * MAX_BYTES,
        # Lets a job see that the page has stopped waiting for it.
        channel_request_lookahead=1,
    )


def address(server: Any) -> str:
    return f"http://{LOOPBACK}:{server.effective_port}/"


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError:
        raise InputError(
            f"Port {port} is in use, or is not allowed. Choose another, or leave --port out."
        ) from None
