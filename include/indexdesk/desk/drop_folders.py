"""Where the inbox and outbox are, and connecting to them."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any, Literal
from urllib.parse import SplitResult, unquote, urlsplit

from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.desk.file_systems import Folder, S3Folder, SftpFolder
from indexdesk.desk.home import Desk
from indexdesk.desk.setting_models import FolderSettings, Table
from indexdesk.desk.settings import FILE_NAME, checked
from indexdesk.feeds.downloaders.connection import Connection

_TIMEOUT_SECONDS = 60


class _Folders(Table):
    inbox: FolderSettings = FolderSettings()
    outbox: FolderSettings = FolderSettings()


def open_folder(desk: Desk, name: Literal["inbox", "outbox"], trouble: str) -> AbstractContextManager[Folder]:
    table = getattr(checked(_Folders, desk.settings.table("folders"), f"{FILE_NAME} [folders]"), name)
    # A demo must not reach the real desk's folders through the environment that it inherits.
    return folder_at(desk, name, table, Connection() if desk.synthetic else desk.connections(name), trouble)


@contextmanager
def folder_at(desk: Desk, name: str, table: FolderSettings, connection: Connection, trouble: str) -> Iterator[Folder]:
    """A fault of the disk or server becomes a PassingFault that starts with `trouble`, and holds no secret."""
    given = {key: value for key, value in connection.extras.items() if key in FolderSettings.model_fields}
    given["url"] = connection.address or table.url
    settings = checked(
        FolderSettings,
        table.model_dump(include=set(FolderSettings.model_fields)) | given,
        f"The connection of the {name}",
    )
    try:
        address = urlsplit(settings.url if "://" in settings.url else "")
        _ = address.port
    except ValueError:
        raise UsageError(f"The address of the {name} is not a URL.") from None
    secret = connection.token or unquote(address.password or "")
    try:
        with closing(_connect(desk.home, name, settings, address, secret)) as folder:
            if not folder.exists():
                raise FileNotFoundError(f"there is no folder {address.path or settings.url or desk.home / name}")
            yield folder
    except Exception as error:
        library = type(error).__module__.partition(".")[0]
        if not isinstance(error, OSError) and library not in ("asyncssh", "botocore", "aiohttp", "fsspec", "s3fs"):
            raise
        cause = str(error) or type(error).__name__
        raise PassingFault(f"{trouble}: {cause.replace(secret, '***') if secret else cause}") from None


def _connect(home: Path, name: str, settings: FolderSettings, address: SplitResult, secret: str) -> Folder:
    if address.scheme in ("", "file"):
        from fsspec.implementations.local import LocalFileSystem

        root = home / Path(unquote(address.path) or settings.url or name).expanduser()
        if not settings.url:
            root.mkdir(exist_ok=True)
        return Folder(LocalFileSystem(), root.as_posix(), settings.settle_seconds)
    if address.scheme not in ("sftp", "s3") or not address.hostname:
        raise UsageError(f"The address of the {name} must be a path, sftp://HOST/PATH or s3://BUCKET/PATH.")
    try:
        return _sftp(home, settings, address, secret) if address.scheme == "sftp" else _s3(settings, address, secret)
    except ImportError:
        raise UsageError(f"The {name} needs a further package: pip install 'indexdesk[{address.scheme}]'") from None


def _sftp(home: Path, settings: FolderSettings, address: SplitResult, secret: str) -> Folder:
    import asyncssh
    from sshfs import SSHFileSystem

    credentials: dict[str, Any] = {}
    if settings.key_file:
        key_file = str(home / Path(settings.key_file).expanduser())
        credentials = {"client_keys": [key_file], "passphrase": secret or None, "agent_path": None}
    elif secret:
        credentials = {"password": secret, "client_keys": None, "agent_path": None}
    try:
        files = SSHFileSystem(
            address.hostname,
            port=address.port or 22,
            username=settings.login or unquote(address.username or "") or (),
            # Without this, sshfs would trust any host.
            known_hosts=str(home / Path(settings.known_hosts).expanduser()),
            config=None,
            connect_timeout=_TIMEOUT_SECONDS,
            keepalive_interval=_TIMEOUT_SECONDS,
            skip_instance_cache=True,
            **credentials,
        )
    except asyncssh.HostKeyNotVerifiable:
        raise DeskError(f"{settings.known_hosts} does not hold the key that {address.hostname} shows.") from None
    return SftpFolder(files, unquote(address.path) or ".", settings.settle_seconds)


def _s3(settings: FolderSettings, address: SplitResult, secret: str) -> Folder:
    from s3fs import S3FileSystem

    files = S3FileSystem(
        key=settings.login or None,
        secret=secret or None,
        endpoint_url=settings.endpoint_url or None,
        client_kwargs={"region_name": settings.region or None},
        use_listings_cache=False,
        skip_instance_cache=True,
    )
    return S3Folder(files, f"{address.hostname}{unquote(address.path)}", 0)
