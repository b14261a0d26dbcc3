"""The password and certificates that the farm file points to."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path

from controller.errors import InputError
from controller.farm.settings import MqttSettings

_LONGEST_PASSWORD = 65535  # MQTT's own limit


@dataclass(frozen=True)
class Credentials:
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None


def read_credentials(settings: MqttSettings) -> Credentials:
    """Raises InputError for a file that cannot be used."""
    return Credentials(_password(settings), _tls(settings))


def _password(settings: MqttSettings) -> str | None:
    if settings.password_file is None:
        return None
    where = f"mqtt.password_file: {settings.password_file}"
    if settings.username is None:
        raise InputError(f"{where} needs a user to go with it; add mqtt.username")
    content = _read("password_file", settings.password_file)
    try:
        lines = content.decode("utf-8-sig").rstrip("\r\n").splitlines()
    except UnicodeDecodeError:
        lines = []
    if len(lines) != 1 or len(content) > _LONGEST_PASSWORD:
        raise InputError(f"{where} must hold the password alone, on one line of UTF-8 text")
    return lines[0]


def _tls(settings: MqttSettings) -> ssl.SSLContext | None:
    files = {key: getattr(settings, key) for key in ("ca_file", "cert_file", "key_file")}
    # Naming a certificate is asking for TLS: never fall back to sending the password in clear.
    if not settings.tls and not any(files.values()):
        return None
    for key, path in files.items():
        if path is not None:
            _read(key, path)
    if settings.key_file and not settings.cert_file:
        raise InputError("mqtt.key_file needs its certificate; add mqtt.cert_file")
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except OSError:
        raise InputError(
            f"mqtt.ca_file: {settings.ca_file} holds no certificate; give one in PEM form"
        ) from None
    # From 3.13, Python would refuse the home-made authority that Mosquitto's manual describes.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if settings.cert_file:
        try:
            # Without a password, OpenSSL would prompt for one on the terminal.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
        except OSError:
            raise InputError(
                f"mqtt.cert_file: {settings.cert_file} cannot be used; give a PEM certificate, "
                "and in mqtt.key_file its own key without a passphrase"
            ) from None
    return context


def _read(key: str, path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"mqtt.{key}: {path} is not a file; correct the path")
        with path.open("rb") as file:
            return file.read(_LONGEST_PASSWORD + 1)
    except OSError as error:
        raise InputError(
            f"mqtt.{key}: cannot read {path} ({error.strerror}); check the path and its permissions"
        ) from None
