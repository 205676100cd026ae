"""Serve the workbench to this computer alone."""

import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from cheroot.wsgi import Server

from stopline.common.errors import UsageError
from stopline.workbench.app import create_app
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.overview import load_libraries

_HOST = "127.0.0.1"
_THREADS = 24  # a browser opens six connections, and may leave them idle


@contextmanager
def listening(folder: Path, port: int = 0) -> Iterator[tuple[Server, str]]:
    """A server that is ready to `serve()`, and its address with the token. Port 0 is any free one.

    Cheroot hands a request over before reading its body, so an upload can be refused without being received.
    """
    server = Server((_HOST, port), None, numthreads=_THREADS, request_queue_size=64, shutdown_timeout=1)
    server.keep_alive_conn_limit = 0  # to keep a connection, it would read the body of a refused request
    server.max_request_header_size = 100_000
    try:
        server.prepare()
    except OSError:
        raise UsageError(f"Port {port} is in use, or not allowed. Give another --port, or none.") from None
    with ExitStack() as ending:
        ending.callback(server.stop)
        if os.name != "nt":  # or a port that was chosen freely could not be taken again for a minute after a restart
            server.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        token, port = secrets.token_urlsafe(24), int(server.bind_addr[1])
        survey = SurveyFolder.at(folder)
        survey.clear_drafts()
        server.wsgi_app = app = create_app(survey, token, port)
        ending.callback(app.extensions["watcher"].stop)
        load_libraries()
        yield server, f"http://{_HOST}:{port}/?token={token}"
