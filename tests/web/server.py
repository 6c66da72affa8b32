"""`fairmatch serve` as a process, and plain requests to it."""

import re
import subprocess
from dataclasses import dataclass
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

from tests.support import COMMAND


@dataclass
class Reply:
    status: int
    headers: dict
    text: str


class Server:
    def __init__(self, working_folder, *words, command=COMMAND, **options):
        self.folder = working_folder
        command = [*command, "serve", *words]
        self.process = subprocess.Popen(
            command, cwd=working_folder, stdout=subprocess.PIPE, text=True, **options
        )
        self.address = self.process.stdout.readline().split()[1]
        parts = urlsplit(self.address)
        self.port, self.prefix, self.origin = parts.port, parts.path, f"http://{parts.netloc}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate(timeout=30)

    def request(self, path, form=None, **headers):
        """`path` is from the printed address, unless it begins with a slash."""
        body = None if form is None else urlencode(form)
        if form is not None:
            kind = "application/x-www-form-urlencoded"
            headers = {"Origin": self.origin, "Content-Type": kind} | headers
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(
                "GET" if form is None else "POST",
                path if path.startswith("/") else self.prefix + path,
                body,
                {name: value for name, value in headers.items() if value is not None},
            )
            reply = connection.getresponse()
            return Reply(reply.status, dict(reply.headers), reply.read().decode(errors="replace"))
        finally:
            connection.close()

    def revision(self, path):
        return re.search(r'name="revision" value="(\w+)"', self.request(path).text)[1]

    def submit(self, path, **form):
        """As a form on that screen would, just after it was shown."""
        return self.request(path, {"revision": self.revision(path)} | form)
