"""Who may talk to the monitor: this computer, from the monitor's own page, with its token."""

import secrets

from aiohttp import web
from aiohttp.typedefs import Handler

ADDRESS = "127.0.0.1"

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Access:
    def __init__(self, port: int) -> None:
        self.token = secrets.token_urlsafe(24)
        names = (ADDRESS, "localhost")
        # Browsers leave the default port out.
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    def protect(self, app: web.Application) -> None:
        """Only the page's own files, which tell nothing of the rig, need no token."""
        app.middlewares.append(self._admit)
        app.on_response_prepare.append(_add_headers)

    @web.middleware
    async def _admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        if host not in self._hosts:
            raise web.HTTPForbidden(text="This Host is refused. Open the monitor's own URL.\n")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
            raise web.HTTPForbidden(text="This Origin is refused. Open the monitor's own URL.\n")
        given = request.query.get("token", "").encode(errors="replace")
        public = request.method == "GET" and not request.path.startswith("/api/")
        if not public and not secrets.compare_digest(given, self.token.encode()):
            raise web.HTTPForbidden(text="The token is wrong. Open the URL that was printed.\n")
        return await handler(request)


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
