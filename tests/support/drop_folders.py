"""An SFTP server and an S3 service on loopback, and a sender's view of a folder on each."""

import asyncio
import os
import threading
import uuid
from contextlib import contextmanager

LOGIN, PASSWORD = "desk", "invented-Secret-7"


@contextmanager
def sftp_server(root, known_hosts, client_key=None):
    """Serves `root` as `/`, and writes its key to `known_hosts`. Gives the port."""
    import asyncssh

    class Login(asyncssh.SSHServer):
        def public_key_auth_supported(self):
            return client_key is not None

        def validate_public_key(self, username, key):
            return key.public_data == client_key.public_data

        def password_auth_supported(self):
            return True

        def validate_password(self, username, password):
            return (username, password) == (LOGIN, PASSWORD)

    async def listen():
        return await asyncssh.listen(
            "127.0.0.1",
            0,
            server_factory=Login,
            server_host_keys=[key],
            sftp_factory=lambda channel: asyncssh.SFTPServer(channel, chroot=os.fsencode(root)),
            config=None,
        )

    async def stop():
        server.close()

    key, loop = asyncssh.generate_private_key("ssh-ed25519"), asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = asyncio.run_coroutine_threadsafe(listen(), loop).result()
    known_hosts.write_text(f"[127.0.0.1]:{server.get_port()} {key.export_public_key().decode()}")
    try:
        yield server.get_port()
    finally:
        asyncio.run_coroutine_threadsafe(stop(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()


@contextmanager
def s3_server():
    """Gives the endpoint."""
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    try:
        yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    finally:
        server.stop()


class OnDisk:
    def __init__(self, root):
        self.root = root

    def put(self, path, content, modified=None):
        file = self.root / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        if modified:
            os.utime(file, (modified.timestamp(), modified.timestamp()))

    def files(self):
        return {
            file.relative_to(self.root).as_posix(): file.read_bytes() for file in self.root.rglob("*") if file.is_file()
        }


class InBucket:
    def __init__(self, endpoint):
        import boto3

        self.name = f"desk-{uuid.uuid4().hex}"
        credentials = {"aws_access_key_id": LOGIN, "aws_secret_access_key": PASSWORD, "region_name": "us-east-1"}
        self.client = boto3.Session(**credentials).client("s3", endpoint_url=endpoint)
        self.client.create_bucket(Bucket=self.name)

    def put(self, path, content):
        self.client.put_object(Bucket=self.name, Key=f"drop/{path}", Body=content)

    def files(self):
        keys = [entry["Key"] for entry in self.client.list_objects_v2(Bucket=self.name).get("Contents", [])]
        return {
            key.removeprefix("drop/"): self.client.get_object(Bucket=self.name, Key=key)["Body"].read() for key in keys
        }
