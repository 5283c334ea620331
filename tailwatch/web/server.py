"""Serving the API from a thread, on the loopback address."""

import contextlib
import os
import socket
import threading
from collections.abc import Iterator

import uvicorn
from fastapi import FastAPI

from monitor.errors import InputError


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InputError(f"cannot listen on port {port}: {reason}; choose another --port") from None


@contextlib.contextmanager
def serving(app: FastAPI, listener: socket.socket) -> Iterator[str]:
    """Gives the address. On leaving, blocks until requests under way are answered."""
    config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=5)
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
    finally:
        server.should_exit = True
        thread.join()
