"""A proxy on loopback, before the real API, that spoils replies on demand."""

import json
import threading
from dataclasses import dataclass, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

_FORWARDED = ("authorization", "content-type", "idempotency-key")


@dataclass
class Reply:
    status: int
    body: bytes
    headers: dict
    sent_bytes: int | None = None


def lose(forward):
    """The server does the work, and the connection closes with no reply."""
    forward()


def break_off(forward):
    reply = forward()
    return replace(reply, sent_bytes=len(reply.body) // 2)


def answer(status, body=b"<html>", **headers):
    """The request never reaches the server."""
    return lambda _: Reply(status, body, {k.replace("_", "-"): v for k, v in headers.items()})


def edit(change):
    def edited(forward):
        reply = forward()
        if reply.headers.get("content-type") != "application/json":
            return reply
        data = json.loads(reply.body)
        change(data)
        return replace(reply, body=json.dumps(data).encode())

    return edited


class Proxy(ThreadingHTTPServer):
    """Each request takes the next of `mishaps`, and after those `usual`."""

    def __init__(self, api):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.api = api
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.mishaps = []
        self.usual = lambda forward: forward()
        self.requests = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def handle_any(self):
        proxy = self.server
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        headers = {name: self.headers[name] for name in _FORWARDED if name in self.headers}
        proxy.requests.append((self.command, self.path, headers))

        def forward():
            real = proxy.api.request(self.command, self.path, content=body, headers=headers)
            kept = {k: v for k, v in real.headers.items() if k in ("content-type", "retry-after")}
            return Reply(real.status_code, real.content, kept)

        reply = (proxy.mishaps.pop(0) if proxy.mishaps else proxy.usual)(forward)
        if reply:
            self.send_response(reply.status)
            for name, value in {**reply.headers, "content-length": len(reply.body)}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(reply.body[: reply.sent_bytes])

    do_GET = do_POST = do_DELETE = handle_any

    def log_message(self, *_):
        pass
