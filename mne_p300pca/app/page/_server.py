"""Serve the page on loopback, to one browser tab that knows the address."""

import asyncio
import json
import queue
import secrets
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import resources
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from ._clock import PageClock
from ._memory import sealed_token
from ._messages import MAX_BYTES, Allowance, parse

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
    # With these two, browsers give the page a finer clock.
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Embedder-Policy": "require-corp",
}
#: The close code for a second page, which ``link.js`` knows too.
BUSY = 4409
#: What a second page gets of the state, so that it has its words and shows a call.
_GLANCE = ("texts", "calling", "alarm")
#: The seconds between two round trips.
_PING = 0.25
#: The round trips that may go unanswered.
_MOST_OPEN = 16


class Server:
    """Runs in its own thread, so that decoding does not delay a round trip.

    ``inbox`` gets the page's messages, with their times on the stream's ``clock``, and
    ``open`` and ``closed`` for each connection. ``last_key`` lets the page of the last
    run learn this run's token, until a page has connected.
    """

    def __init__(
        self, clock: Callable[[], float], listener: socket.socket, last_key: str = ""
    ) -> None:
        self.inbox: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._clock = clock
        self._listener = listener
        port = listener.getsockname()[1]
        self._token = secrets.token_urlsafe(24)
        self._last_key = last_key
        #: What lets a page of this run join the next.
        self.key = secrets.token_urlsafe(24)
        self.port: int = port
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}
        self.address = f"http://127.0.0.1:{port}/{self._token}/"
        static = resources.files("mne_p300pca.app") / "static"
        self._files = {file.name: file.read_bytes() for file in static.iterdir()}
        self._page: _Page | None = None
        self._glance: dict[str, Any] = {}
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self) -> "Server":
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(), self._loop).result()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @property
    def has_page(self) -> bool:
        """Whether a page is connected."""
        return self._page is not None

    def send(self, message: dict[str, Any]) -> None:
        """Send to the page, if there is one."""
        if message["type"] == "state":
            self._glance = {name: message.get(name) for name in _GLANCE}
        if (page := self._page) is not None:
            self._loop.call_soon_threadsafe(page.outbox.put_nowait, json.dumps(message))

    async def _start(self) -> None:
        app = web.Application(client_max_size=MAX_BYTES)
        app.router.add_get("/{path:.*}", self._handle)
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
        await self._runner.setup()
        await web.SockSite(self._runner, self._listener).start()

    async def _stop(self) -> None:
        if self._page is not None:
            await self._page.close(WSCloseCode.GOING_AWAY, "The session has ended.")
        await self._runner.cleanup()

    async def _handle(self, request: web.Request) -> web.StreamResponse:
        host = request.headers.get("Host")
        origin = request.headers.get("Origin")
        token, slash, name = request.match_info["path"].partition("/")
        is_local = host in self._hosts and (  # another name may be a rebound one
            origin == f"http://{host}" or (origin is None and name != "socket")
        )
        if is_local and token == "rejoin" and self._last_key and name.isalnum():
            sealed = sealed_token(self._token, self._last_key, name)
            return web.json_response(sealed, headers=_HEADERS)
        given = token.encode(errors="replace")
        if not (is_local and secrets.compare_digest(given, self._token.encode())):
            raise web.HTTPForbidden(text="Open the address that the command printed.")
        if not slash:
            raise web.HTTPFound(f"/{self._token}/")
        if name == "socket":
            return await self._connect(request)
        if name == "glance":
            return web.json_response(self._glance, headers=_HEADERS)
        if (name := name or "index.html") not in self._files:
            raise web.HTTPNotFound
        kind = _TYPES[name.rpartition(".")[2]]
        body = self._files[name]
        return web.Response(
            body=body, content_type=kind, charset="utf-8", headers=_HEADERS
        )

    async def _connect(self, request: web.Request) -> web.WebSocketResponse:
        link = web.WebSocketResponse(timeout=1, max_msg_size=MAX_BYTES, compress=False)
        await link.prepare(request)
        if self._page is not None:
            await link.close(code=BUSY)
            return link
        page = _Page(link, self._clock, self.inbox.put, self.key)
        self._page = page
        self._last_key = ""
        self.inbox.put({"type": "open"})
        try:
            await page.run()
        finally:
            self._page = None
            self.inbox.put({"type": "closed"})
        return link


class _Page:
    """One connection, and its clock."""

    def __init__(
        self,
        link: web.WebSocketResponse,
        clock: Callable[[], float],
        deliver: Callable[[dict[str, Any]], None],
        key: str,
    ) -> None:
        self._key = key
        self.outbox: asyncio.Queue[str] = asyncio.Queue()
        self._link = link
        self._clock = clock
        self._deliver = deliver
        self._page_clock = PageClock()
        self._sent = dict[int, float]()

    async def run(self) -> None:
        tasks = [
            asyncio.create_task(f()) for f in (self._read, self._write, self._ping)
        ]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            results = await asyncio.gather(*tasks, return_exceptions=True)
        if isinstance(results[0], ValueError):
            await self.close(WSCloseCode.POLICY_VIOLATION, "Bad message.")
        await self.close(WSCloseCode.TRY_AGAIN_LATER, "No answer.")

    async def close(self, code: int, reason: str) -> None:
        with suppress(TimeoutError):
            closing = self._link.close(code=code, message=reason.encode())
            await asyncio.wait_for(closing, 1)

    async def _read(self) -> None:
        allowance = Allowance()
        async for frame in self._link:
            now = self._clock()
            allowance.spend()
            if frame.type != WSMsgType.TEXT:
                raise ValueError("no text")
            message = parse(frame.data)
            if message["type"] == "pong":
                if (sent := self._sent.pop(message["number"], None)) is None:
                    raise ValueError("nobody asked")
                self._page_clock.add(sent, message["time"], now)
            elif message["type"] != "shown":
                self._deliver(message)
            elif self._page_clock.error is not None:
                self._deliver(message | {"time": self._page_clock(message["time"])})

    async def _write(self) -> None:
        while True:
            await self._link.send_str(await self.outbox.get())

    async def _ping(self) -> None:
        """Time round trips, and end when the page has stopped answering."""
        number = 0
        while len(self._sent) < _MOST_OPEN:
            number += 1
            ping = {"type": "ping", "number": number, "error": self._page_clock.error}
            self._sent[number] = self._clock()
            await self._link.send_json(ping | {"key": self._key})
            await asyncio.sleep(_PING if number > 4 else 0.02)


def listen(port: int) -> socket.socket:
    """Take a port of 127.0.0.1, or any free one for 0."""
    try:
        return socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        raise OSError(f"The port {port} cannot be used ({error}).") from error
