"""A mail server and a webhook on loopback, which keep what they are sent."""

import asyncio
import email
import email.policy
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

from aiosmtpd.smtp import SMTP


@contextmanager
def webhook(before_answering=lambda: None):
    """Yields `url`, the `posts` and `headers` so far, and the `status` that it answers with."""
    hook = SimpleNamespace(posts=[], bodies=[], headers=[], status=200)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            hook.bodies.append(self.rfile.read(int(self.headers["Content-Length"])))
            hook.posts.append(json.loads(hook.bodies[-1]))
            before_answering()
            hook.headers.append(self.headers)
            self.send_response(hook.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        hook.url = f"http://127.0.0.1:{server.server_port}/secret-path"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield hook
        finally:
            server.shutdown()


@contextmanager
def mail_server():
    """Yields the `messages` so far, and the Airflow `connection` to it as JSON."""
    box = SimpleNamespace(messages=[])

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            box.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(
        loop.create_server(lambda: SMTP(Handler(), hostname="localhost", loop=loop), "127.0.0.1", 0)
    )
    extra = {"disable_ssl": True, "disable_tls": True, "from_email": "desk@example.org"}
    port = server.sockets[0].getsockname()[1]
    box.connection = json.dumps({"conn_type": "smtp", "host": "127.0.0.1", "port": port, "extra": extra})
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield box
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        server.close()
        for session in asyncio.all_tasks(loop):
            session.cancel()
        loop.run_until_complete(asyncio.sleep(0))
        loop.close()
