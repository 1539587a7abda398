"""The live explorer's web server, which answers only its own page on this computer."""

import errno
import json
import os
import re
import traceback
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

from idiograph.explorer.answers import Answer, Answers, as_json

_ADDRESS = "127.0.0.1"
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")  # ssh may forward to any port.
_LONGEST_REQUEST = 1_000_000


class Server(ThreadingTCPServer):
    """Takes its port at once, to find a busy one before a run is read. Set `answers` later."""

    answers: Answers
    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # On Windows this would share a port that is in use.

    def __init__(self, port: int) -> None:
        try:
            super().__init__((_ADDRESS, port), _Handler)
        except OSError as error:
            cause = f"cannot be used ({error.strerror})"
            cause = "is in use" if error.errno == errno.EADDRINUSE else cause
            raise ValueError(
                f"Port {port} {cause}. Choose another with --port, or any free one with --port 0."
            ) from error

    @property
    def url(self) -> str:
        """The page's address."""
        return f"http://{_ADDRESS}:{self.server_address[1]}/"


class _Handler(BaseHTTPRequestHandler):
    server: Server

    def handle(self) -> None:
        with suppress(ConnectionError):  # The user has closed a tab.
            super().handle()

    def do_GET(self) -> None:
        if self._admitted(self.path.partition("?")[0] == "/"):
            self._send(self.server.answers.page)

    def do_POST(self) -> None:
        answers = self.server.answers
        if not self._admitted(self.path in answers.routes):
            return
        # An error is an answer like any other, which the page shows.
        try:
            length = int(self.headers.get("Content-Length", 0))
            if not 0 < length <= _LONGEST_REQUEST:
                raise ValueError(
                    f"The request has {length} bytes, but must have from 1 to a million."
                )
            answer = answers.answer(self.path, json.loads(self.rfile.read(length)))
        except (ValueError, MemoryError, OSError) as error:
            answer = as_json({"error": str(error) or "The computer has run out of memory."})
        except Exception as error:
            traceback.print_exc()
            answer = as_json({"error": f"The explorer failed with {error!r}. See the terminal."})
        self._send(answer)

    def _admitted(self, exists: bool) -> bool:
        """Refuse the pages of other sites, even if their name points at this computer."""
        host, origin = self.headers.get("Host", ""), self.headers.get("Origin")
        if not _LOCAL_HOST.fullmatch(host) or origin not in (None, f"http://{host}"):
            self.send_error(HTTPStatus.FORBIDDEN, f"Open the explorer at {self.server.url}")
            return False
        if not exists:
            self.send_error(HTTPStatus.NOT_FOUND)
        return exists

    def _send(self, answer: Answer) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", answer.kind)
        self.send_header("Content-Length", str(len(answer.body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Frame-Options", "DENY")
        self.end_headers()
        self.wfile.write(answer.body)

    def log_message(self, format: str, *args: object) -> None:
        """Keep the terminal quiet."""
