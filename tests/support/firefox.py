"""Drives the system's Firefox, offline, through Marionette: Playwright needs a Firefox of its own."""

import json
import os
import socket
import subprocess
import time
from contextlib import contextmanager

SECONDS_TO_WAIT = 120
PREFERENCES = {
    "marionette.port": 0,  # Any free one, which Firefox then writes into the profile.
    "network.dns.disabled": True,
    "network.manage-offline-status": False,
    "network.proxy.type": 0,
}


def _receive(stream):
    """A message is its length, a colon, and JSON."""
    length = b""
    while (byte := stream.read(1)) != b":":
        assert byte, "Firefox closed the connection"
        length += byte
    return json.loads(stream.read(int(length)))


def _port(process, profile):
    file, deadline = profile / "MarionetteActivePort", time.monotonic() + SECONDS_TO_WAIT
    while not (file.exists() and file.read_text().strip()):
        assert process.poll() is None, "Firefox stopped as it started"
        assert time.monotonic() < deadline, "Firefox did not start"
        time.sleep(0.1)
    return int(file.read_text())


@contextmanager
def firefox(program, profile):
    """Gives a function that sends one WebDriver command, such as `send("Navigate", url=...)`."""
    profile.mkdir()
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in PREFERENCES.items())
    (profile / "user.js").write_text("\n".join(lines))
    process = subprocess.Popen(
        [program, "--headless", "--marionette", "--offline", "--no-remote", "--profile", profile],
        env={**os.environ, "HOME": str(profile)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        address = ("127.0.0.1", _port(process, profile))
        with (
            socket.create_connection(address, SECONDS_TO_WAIT) as connection,
            connection.makefile("rb") as stream,
        ):

            def send(command, **parameters):
                body = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
                connection.sendall(b"%d:%b" % (len(body), body))
                _, _, error, result = _receive(stream)
                assert error is None, error
                return result.get("value")

            _receive(stream)  # Its greeting.
            send("NewSession")
            yield send
    finally:
        process.terminate()
        process.wait()
