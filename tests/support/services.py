"""One HTTP server on loopback that stands in for every data service."""

import json
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from indexdesk.feeds.downloaders.catalogue import SERVICES
from indexdesk.feeds.downloaders.connection import Connection


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    silent: bool = False
    """Never answers."""


@dataclass
class Asked:
    path: str
    query: dict
    headers: dict


class Services:
    """Each service is under `/NAME/`. A route is a reply, or a function of the request that gives one."""

    def __init__(self, tls=None):
        self.routes, self.asked, self.pauses, self.tokens = {}, [], [], {}
        self._closing = threading.Event()
        services = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                parts = urlsplit(self.path)
                reply = services._reply(Asked(parts.path[1:], dict(parse_qsl(parts.query)), dict(self.headers)))
                if reply.silent:
                    services._closing.wait()
                    return
                self.send_response(reply.status)
                for name, text in {"Content-Length": len(reply.body), **reply.headers}.items():
                    self.send_header(name, str(text))
                self.end_headers()
                self.wfile.write(reply.body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.address = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def _reply(self, asked):
        self.asked.append(asked)
        start = max((start for start in self.routes if asked.path.startswith(start)), key=len, default=None)
        reply = self.routes.get(start, Reply(status=404))
        reply = reply(asked) if callable(reply) else reply
        if isinstance(reply, Reply):
            return reply
        return Reply(reply if isinstance(reply, bytes) else json.dumps(reply).encode())

    def connection(self, name):
        return Connection(f"{self.address}/{name}", self.tokens.get(name, "")) if name in SERVICES else Connection()

    def serve(self, desk):
        desk.connections, desk.sleep, desk.offline = self.connection, self.pauses.append, False

    def close(self):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()


def in_turn(*replies):
    """The last one stays."""
    left = list(replies)
    return lambda asked: left.pop(0) if len(left) > 1 else left[0]


def ecb_fx(days, rate="1.25"):
    """A route that has invented rates for `days`, and answers as the ECB does."""

    def reply(asked):
        within = [day for day in map(str, days) if asked.query["startPeriod"] <= day <= asked.query["endPeriod"]]
        lines = [
            f"EXR.D.{code}.EUR.SP00.A,D,{code},EUR,SP00,A,{day},{rate}\r\n" for code in ("CAD", "USD") for day in within
        ]
        header = "KEY,FREQ,CURRENCY,CURRENCY_DENOM,EXR_TYPE,EXR_SUFFIX,TIME_PERIOD,OBS_VALUE\r\n"
        return "".join([header, *lines]).encode() if lines else b""

    return reply
