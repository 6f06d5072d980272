"""Keeps the manual's Python, `tfmid` included, to the test's own service.

A client that is given no URL takes localhost:8000, where a developer's real server may listen.
"""

import os
import socket

_HOST, _, _PORT = os.environ["MANUAL_SERVICE"].partition(":")
_ALLOWED = {("localhost", "8000"), (_HOST, "8000"), (_HOST, _PORT)}
_look_up = socket.getaddrinfo


def look_up_the_service(host, port, *arguments, **options):
    if (host, str(port)) not in _ALLOWED:
        raise PermissionError(f"the manual may use only localhost:8000, and not {host}:{port}")
    return _look_up(_HOST, _PORT, *arguments, **options)


socket.getaddrinfo = look_up_the_service
