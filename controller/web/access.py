"""Who may read, and who may change: by a signed-in browser's cookie, a token or the password."""

import asyncio
import base64
import hashlib
import hmac
import math
import os
import secrets
import time
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from controller.errors import UserError
from controller.web.credentials import Credentials, read_credentials, same
from controller.web.guard import host_name, is_loopback
from controller.web.messages import body_of, json_response
from controller.web.throttle import Throttle

_SIGNED_IN_FOR = 30 * 86400
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_NO_PASSWORD = "No password is set. Set one with `dripturn password`, or use `dripturn token`."


class Access:
    def __init__(self, state: Path, on_loopback: bool) -> None:
        self._state, self._on_loopback = state, on_loopback
        # Cookies ignore ports, and one gateway may serve several farms.
        self._cookie = f"dripturn-{hashlib.sha256(os.fsencode(state)).hexdigest()[:8]}"
        self._signed_out: set[str] = set()
        self._checking = asyncio.Lock()
        self._throttle, self._throttled_for = Throttle(), ""
        self._last_right = ""  # spares a script the slow hash at each request

    def describe(self, request: Request) -> dict[str, bool]:
        credentials = self._credentials()
        return {
            "has_password": credentials.password is not None,
            "signed_in": self._is_signed_in(request, credentials),
        }

    async def require_reader(self, request: Request) -> None:
        # A proxy in front brings other machines to the loopback address.
        is_direct = is_loopback(host_name(request.headers["host"])) and not any(
            name in request.headers for name in _PROXY_HEADERS
        )
        if not (self._on_loopback and is_direct):
            await self.require_operator(request)

    async def require_operator(self, request: Request) -> None:
        credentials = self._credentials()
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        if self._is_signed_in(request, credentials):
            return
        if scheme.lower() == "basic":
            await self._check_password(request, credentials, _basic_password(secret))
        elif scheme.lower() == "bearer":
            if not credentials.is_token(secret.strip()):
                raise _unauthorized("The token is not known. `dripturn token` makes one.")
        elif credentials.password is None and not credentials.tokens:
            raise _unauthorized(_NO_PASSWORD)
        else:
            raise _unauthorized("Sign in, or send `Authorization: Bearer TOKEN`.")

    async def session(self, request: Request) -> Response:
        """Signs in on POST, signs out on DELETE, and otherwise says how things stand."""
        credentials = self._credentials()
        response = json_response({"outcome": "done"})
        if request.method == "POST":
            guess = (await body_of(request)).get("password")
            await self._check_password(request, credentials, guess if type(guess) is str else "")
            claim = f"{int(time.time()) + _SIGNED_IN_FOR}.{secrets.token_hex(8)}"
            response.set_cookie(
                self._cookie,
                f"{claim}.{_sign(credentials, claim)}",
                max_age=_SIGNED_IN_FOR,
                secure=request.headers.get("origin", "").startswith("https:"),
                httponly=True,
                samesite="strict",
            )
        elif request.method == "DELETE":
            if self._is_signed_in(request, credentials):
                self._signed_out.add(request.cookies[self._cookie])
            response.delete_cookie(self._cookie)
        else:
            return json_response(self.describe(request))
        return response

    def _credentials(self) -> Credentials:
        try:
            return read_credentials(self._state)
        except UserError:
            return Credentials()

    def _is_signed_in(self, request: Request, credentials: Credentials) -> bool:
        cookie = request.cookies.get(self._cookie, "")
        claim, _, signature = cookie.rpartition(".")
        return (
            credentials.password is not None
            and same(signature, _sign(credentials, claim))
            and time.time() < int(claim.partition(".")[0])
            and cookie not in self._signed_out
        )

    async def _check_password(self, request: Request, credentials: Credentials, guess: str) -> None:
        if credentials.password is None:
            raise _unauthorized(_NO_PASSWORD)
        address = request.client.host if request.client else ""
        # One at a time, or guesses sent together would all get in before the first is counted.
        async with self._checking:
            if self._throttled_for != credentials.password:
                self._throttle, self._throttled_for = Throttle(), credentials.password
            if wait := math.ceil(self._throttle.wait(address, time.monotonic())):
                message = f"Too many wrong passwords. Try again in {wait} s."
                raise HTTPException(429, message, {"Retry-After": str(wait)})
            mark = _sign(credentials, f"password {guess}")
            is_known = same(mark, self._last_right)
            if not (is_known or await asyncio.to_thread(credentials.is_password, guess)):
                self._throttle.note_wrong(address, time.monotonic())
                raise _unauthorized("The password is wrong.")
            self._throttle.note_right(address)
            self._last_right = mark


def _sign(credentials: Credentials, text: str) -> str:
    """Keyed by the salted hash: a cookie outlasts a restart, but not a new password."""
    key = (credentials.password or "").encode(errors="replace")
    return hmac.new(key, text.encode(errors="surrogatepass"), "sha256").hexdigest()


def _basic_password(encoded: str) -> str:
    try:
        plain = base64.b64decode(encoded)
    except ValueError:
        return ""
    try:
        return plain.decode().partition(":")[2]
    except UnicodeDecodeError:
        return plain.decode("latin-1").partition(":")[2]


def _unauthorized(message: str) -> HTTPException:
    # Not Basic: a browser would keep the password, and send it for other sites too.
    return HTTPException(401, message, {"WWW-Authenticate": 'Bearer realm="dripturn"'})
