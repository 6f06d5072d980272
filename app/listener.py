"""The socket that the API listens on."""

import errno
import ipaddress
import socket

from worker.errors import SetupError
from worker.settings import Settings


def listen(settings: Settings) -> socket.socket:
    host, port = settings.host, settings.port
    check_exposure(settings)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SetupError(
                f"Port {port} is already in use. Stop what is using it, or choose another "
                "with --port."
            ) from None
        raise SetupError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port."
        ) from None
    # Connections inherit this. Without it, a reply's second packet waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_exposure(settings: Settings) -> None:
    if not (is_loopback(settings.host) or settings.api_key or settings.allow_open):
        raise SetupError(
            f"Listening on {settings.host} with no key would let anyone on the network run and "
            "read jobs. Set TFMID_API_KEY, or TFMID_ALLOW_OPEN=true if that is what you want."
        )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def local_url(listener: socket.socket) -> str:
    """How this machine reaches the listener."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
