"""The routes."""

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from controller.runtime.daemon import Daemon
from controller.web.watch import Watch


def build_app(daemon: Daemon, watch: Watch, on_loopback: bool) -> ASGIApp:
    async def status(request: Request) -> Response:
        return JSONResponse(await watch.view("status"))

    return Starlette(routes=[Route("/api/status", status)] if on_loopback else [])
