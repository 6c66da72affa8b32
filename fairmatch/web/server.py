"""Serves the page on loopback, under an address that holds a new secret."""

import logging
import secrets
import socket
from pathlib import Path
from typing import Self

from waitress.server import create_server

from fairmatch.errors import FairmatchError
from fairmatch.model.settings import require_number
from fairmatch.web.app import create_app
from fairmatch.web.guards import HOST, MOST_UPLOAD_BYTES, Guard
from fairmatch.web.served import Served

_THREADS = 8


class PageServer:
    """`folder` is as `Served` takes it. A `port` of 0 stands for any that is free."""

    def __init__(self, folder: Path | None, port: int) -> None:
        require_number("--port", port, 0, 65535)
        self._served = Served(folder)
        try:
            self._socket = socket.create_server((HOST, port))
        except OSError as error:
            raise FairmatchError(
                "cannot use port {port}: {cause}; choose another with --port",
                port=port,
                cause=error.strerror,
            ) from None
        port, secret = self._socket.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{HOST}:{port}/{secret}/"
        # Waitress warns whenever one request waits for another.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._server = create_server(
            Guard(create_app(self._served), port, secret),
            sockets=[self._socket],
            threads=_THREADS,
            max_request_body_size=MOST_UPLOAD_BYTES,
        )

    def run(self) -> None:
        """Serves the page until Ctrl-C."""
        self._server.run()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()
        self._served.close()
