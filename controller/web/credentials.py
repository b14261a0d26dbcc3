"""The page's password and the API's tokens, kept as hashes in the state folder."""

import fcntl
import hashlib
import hmac
import json
import os
import secrets
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path

from controller.errors import InputError, UserError

SHORTEST_PASSWORD = 8
LONGEST_PASSWORD = 1000
_FILE = "access.json"
# Many passes over 8 MiB, rather than one over more than a small gateway can spare.
_SCRYPT = "scrypt:8192:8:10"


@dataclass
class Credentials:
    password: str | None = None  # the method, the salt and the hash, joined by "$"
    tokens: dict[str, str] = field(default_factory=dict)  # name, and SHA-256

    def is_password(self, guess: str) -> bool:
        """Slow on purpose. It lets other threads run."""
        if self.password is None:
            return False
        try:
            method, salt, _ = self.password.split("$")
            return same(_hash_password(guess, method, salt), self.password)
        except ValueError:
            return False

    def is_token(self, guess: str) -> bool:
        digest = _hash_token(guess)
        return any(same(digest, known) for known in self.tokens.values())


def same(one: str, other: str) -> bool:
    """In constant time."""
    return hmac.compare_digest(_bytes(one), _bytes(other))


def read_credentials(state: Path) -> Credentials:
    """A file that is missing or damaged lets nobody in."""
    try:
        saved = json.loads((state / _FILE).read_bytes())
        password, tokens = saved["password"], saved["tokens"]
        if isinstance(password, str | None) and all(isinstance(t, str) for t in tokens.values()):
            return Credentials(password, tokens)
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        pass
    except OSError as error:
        raise _unusable(state, error) from None
    return Credentials()


def set_password(state: Path, password: str | None) -> None:
    """None removes it. Either way, every browser is signed out."""
    if password is not None and not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(
            f"The password needs {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters. "
            "Nothing was changed."
        )
    hashed = password and _hash_password(password, _SCRYPT, secrets.token_hex(16))
    with _editing(state) as credentials:
        credentials.password = hashed


def add_token(state: Path, name: str | None = None) -> tuple[str, str]:
    """The token's name, and the token, which cannot be had again."""
    if name is not None and not (name.strip() and name.isprintable() and len(name) <= 64):
        raise InputError("A token's name is 1 to 64 printable characters, such as grafana.")
    token = f"dt_{secrets.token_urlsafe(32)}"
    with _editing(state) as credentials:
        numbered = (f"token-{number}" for number in count(1))
        name = name or next(each for each in numbered if each not in credentials.tokens)
        if name in credentials.tokens:
            raise InputError(f"A token named {name!r} exists. Revoke it, or choose another name.")
        credentials.tokens[name] = _hash_token(token)
    return name, token


def revoke_token(state: Path, name: str) -> None:
    with _editing(state) as credentials:
        if credentials.tokens.pop(name, None) is None:
            raise InputError(f"No token is named {name!r}. `dripturn token --list` names them.")


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def _hash_token(token: str) -> str:
    return hashlib.sha256(_bytes(token)).hexdigest()


def _hash_password(password: str, method: str, salt: str) -> str:
    n, r, p = map(int, method.split(":")[1:])
    # A phone and a terminal may spell the same accented or full-width letter differently.
    plain = _bytes(unicodedata.normalize("NFKC", password))
    return f"{method}${salt}${hashlib.scrypt(plain, salt=salt.encode(), n=n, r=r, p=p).hex()}"


@contextmanager
def _editing(state: Path) -> Iterator[Credentials]:
    try:
        state.mkdir(mode=0o750, parents=True, exist_ok=True)
        folder = os.open(state, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            credentials = read_credentials(state)
            yield credentials
            _write(state, credentials)
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise _unusable(state, error) from None


def _write(state: Path, credentials: Credentials) -> None:
    """Readable by the folder's owner alone, who is the daemon's user even under sudo."""
    owner = state.stat()
    descriptor, draft = tempfile.mkstemp(prefix=f"{_FILE}.", dir=state)
    try:
        with os.fdopen(descriptor, "w") as file:
            if owner.st_uid != os.geteuid():
                os.fchown(descriptor, owner.st_uid, owner.st_gid)
            json.dump(asdict(credentials), file)
            file.flush()
            os.fsync(descriptor)
        Path(draft).replace(state / _FILE)
    finally:
        Path(draft).unlink(missing_ok=True)


def _unusable(state: Path, error: OSError) -> UserError:
    fix = "; run the command with sudo" if isinstance(error, PermissionError) else ""
    return UserError(f"Cannot use {state / _FILE}: {error.strerror}{fix}.")
