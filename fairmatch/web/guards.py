"""Who may talk to the page. It holds personal data, and any website can send requests to it."""

from collections.abc import Iterable
from dataclasses import dataclass
from secrets import compare_digest
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wrappers import Response

HOST = "127.0.0.1"
MOST_UPLOAD_BYTES = 200_000_000
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    # Under no-referrer, a browser would send its forms with the Origin "null".
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Guard:
    """Passes on only requests from the page itself, and adds the headers that confine it.

    The secret is the first part of every path. A cookie would go to every port of this machine.
    """

    app: WSGIApplication
    port: int
    secret: str

    def __call__(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        given, slash, path = environ["PATH_INFO"].removeprefix("/").partition("/")
        if refusal := self._refusal(environ, given):
            response = Response(refusal, 403, mimetype="text/plain")
        else:
            within = {"SCRIPT_NAME": f"/{self.secret}", "PATH_INFO": slash + path}
            response = Response.from_app(self.app, environ | within)
        response.headers.update(_HEADERS)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        return response(environ, start)

    def _refusal(self, environ: WSGIEnvironment, given_secret: str) -> str | None:
        host = environ.get("HTTP_HOST")
        ending = "" if self.port == 80 else f":{self.port}"
        # Against DNS rebinding, in which a website points its own name at this machine.
        if host not in (HOST + ending, f"localhost{ending}"):
            return "This page answers only at the address that fairmatch printed."
        origin = environ.get("HTTP_ORIGIN")
        only_reads = environ["REQUEST_METHOD"] in ("GET", "HEAD")
        if origin != f"http://{host}" and not (origin is None and only_reads):
            return "This page takes no requests from other sites."
        if not compare_digest(given_secret.encode(), self.secret.encode()):
            return "Open the whole address that fairmatch printed. It is new at each start."
        return None
