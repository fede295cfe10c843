"""The routes: the page's files, its socket, and a second way in for a stop."""

import math
from pathlib import Path

from aiohttp import web

from sharerig.monitor.access import Access
from sharerig.monitor.page import Page
from sharerig.monitor.source import Source

_STATIC = Path(__file__).parent / "static"
# Not from `mimetypes`: on Windows the registry may call a script plain text.
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
_LONGEST_MESSAGE_BYTES = 16_384


def build_app(source: Source, access: Access) -> web.Application:
    pages: set[Page] = set()
    files = {
        path.relative_to(_STATIC).as_posix(): (path.read_bytes(), _TYPES[path.suffix])
        for path in _STATIC.rglob("*")
        if path.suffix in _TYPES
    }

    def attend() -> None:
        source.attend(max((page.seen_s for page in pages), default=-math.inf))

    async def file(request: web.Request) -> web.Response:
        if (found := files.get(request.match_info["name"] or "index.html")) is None:
            raise web.HTTPNotFound
        return web.Response(body=found[0], content_type=found[1], charset="utf-8")

    async def socket(request: web.Request) -> web.WebSocketResponse:
        response = web.WebSocketResponse(
            timeout=0.5, heartbeat=60, compress=False, max_msg_size=_LONGEST_MESSAGE_BYTES
        )
        await response.prepare(request)
        page = Page(response, source, attend)
        pages.add(page)
        attend()
        try:
            await page.serve()
        finally:
            pages.discard(page)
            attend()
        return response

    async def stop(_: web.Request) -> web.Response:
        source.stop()
        return web.Response(status=202)

    async def check(_: web.Request) -> web.Response:
        """Tells a page whether its token is good, which a refused socket does not."""
        return web.Response(status=204)

    app = web.Application(client_max_size=_LONGEST_MESSAGE_BYTES)
    access.protect(app)
    app.router.add_get("/api/socket", socket, allow_head=False)
    app.router.add_get("/api/check", check)
    app.router.add_post("/api/stop", stop)
    app.router.add_get("/{name:.*}", file)
    return app
