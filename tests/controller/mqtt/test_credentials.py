import shutil
import subprocess

import pytest

from controller.errors import InputError
from controller.farm.settings import MqttSettings
from controller.mqtt.link import Down, Link
from tests.support.broker import Broker, needs_mosquitto

SECRET = "hünter 2"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if not (shutil.which("openssl") and shutil.which("mosquitto_passwd")):
        pytest.skip("openssl or mosquitto_passwd is not installed")
    folder = tmp_path_factory.mktemp("secrets")
    for name in ("broker", "client"):
        request = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
            f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1 "
            f"-keyout {name}.key -out {name}.crt"
        )
        subprocess.run(request.split(), cwd=folder, check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", folder / "users", "farm", SECRET], check=True)
    (folder / "right").write_bytes(f"\ufeff{SECRET}\r\n".encode())
    (folder / "wrong").write_text(f"{SECRET}!", encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def port(folder):
    config = (
        f"password_file {folder}/users\ncertfile {folder}/broker.crt\nkeyfile {folder}/broker.key\n"
        f"cafile {folder}/client.crt\nrequire_certificate true"
    )
    with Broker(folder, config) as broker:
        yield broker.port


def settings_in(folder, **changes):
    files = {"password_file": "right", "ca_file": "broker.crt"}
    files |= {"cert_file": "client.crt", "key_file": "client.key"} | changes
    return {"username": "farm"} | {key: folder / name for key, name in files.items() if name}


@needs_mosquitto
def test_a_password_over_tls(folder, port, connect):
    client = connect(port, "x", settings=settings_in(folder), announce=True).up()
    for payload in (b"a" * 40_000, b"b"):
        client.publish("x", payload)
    assert len(client.payloads_until("x", b"b")) == 2


@needs_mosquitto
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"password_file": "wrong"}, "wrong user name or password"),
        ({"ca_file": "client.crt"}, "TLS certificate check"),
        ({"cert_file": None, "key_file": None}, "mqtt.cert_file"),
        ({"ca_file": None, "cert_file": None, "key_file": None}, "mqtt.tls"),
    ],
)
def test_a_failed_login_is_explained_without_the_secret(folder, port, connect, changes, words):
    [event] = connect(port, settings=settings_in(folder, **changes)).until(Down)
    assert words in event.reason
    assert SECRET not in event.reason


def test_tls_to_a_plain_port(tmp_path, connect):
    with Broker(tmp_path) as broker:
        [event] = connect(broker.port, settings={"tls": True}).until(Down)
    assert "tls" in event.reason.lower()


@needs_mosquitto
def test_an_acl_that_hides_the_status_topic_is_named(tmp_path, connect):
    (tmp_path / "acl").write_text("topic write dripturn/#\n")
    with Broker(tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/acl") as broker:
        [event] = connect(broker.port, announce=True, timeout=1).until(Down)
    assert "dripturn/status" in event.reason


@pytest.mark.parametrize(
    "changes",
    [
        {"password_file": "absent"},
        {"password_file": "."},
        {"password_file": "broker.key"},
        {"ca_file": "absent"},
        {"ca_file": "right"},
        {"key_file": "broker.key"},
        {"cert_file": None},
    ],
)
def test_an_unusable_file_is_bad_input(folder, changes):
    with pytest.raises(InputError, match=f"mqtt.{next(iter(changes))}") as caught:
        Link(MqttSettings(**settings_in(folder, **changes)), [], print)
    assert SECRET not in str(caught.value)
