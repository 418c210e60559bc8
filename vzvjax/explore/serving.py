"""Serving the page to this computer's own browser, and to nothing else."""

import socket
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from vzvjax.core.errors import InputError
from vzvjax.explore.server import make_app
from vzvjax.explore.studies import Workbench

HOST = "127.0.0.1"
# The browser itself then refuses to fetch anything from elsewhere. Shiny's page has scripts inside it.
_POLICY = "default-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'"


def only_for_its_own_page(app: ASGIApp) -> ASGIApp:
    """Any web site that the user has open can call 127.0.0.1, so a request must come from our own page."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        if scope["type"] == "lifespan" or _is_ours(Headers(scope=scope)):
            await app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(f"Open this page at {HOST}.", 403)(scope, receive, send)

    return guarded


def _is_ours(headers: Headers) -> bool:
    host = headers.get("host", "")
    is_local = host.partition(":")[0] in (HOST, "localhost")
    return is_local and headers.get("origin", f"http://{host}") == f"http://{host}"


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
        ) from None


def web_server(bench: Workbench) -> uvicorn.Server:
    app = only_for_its_own_page(make_app(bench))
    return uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2))


def serve(study: Path | None, port: int, *, open_browser: bool, say: Callable[[str], None]) -> None:
    """Run until interrupted. Port 0 is any free one."""
    with listen(port) as listening:
        say("Preparing the model. The first time, compiling it takes a minute or so.")
        bench, stop = Workbench(study), threading.Event()
        server, address = web_server(bench), f"http://{HOST}:{listening.getsockname()[1]}"

        def compile_the_rest() -> None:
            bench.compile_the_rest(stop)
            if not stop.is_set():
                say("The other horizons and theories are ready too.")

        say(f"The page is at {address} until you press Ctrl+C.")
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        threading.Thread(target=compile_the_rest).start()
        try:
            server.run([listening])
        finally:
            stop.set()
