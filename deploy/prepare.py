"""Writes the secrets that `.env` lacks, and makes the folder `desk`. It needs only Python, and replaces nothing."""

import base64
import os
import secrets
from pathlib import Path

_USER_FOR_ROOT = 1000


def prepare(project: Path) -> list[str]:
    """Returns the names that it added."""
    desk, file = project / "desk", project / ".env"
    desk.mkdir(exist_ok=True)
    if desk.stat().st_uid == 0:  # The services run as its owner, who must not be root.
        os.chown(desk, _USER_FOR_ROOT, -1)
    fresh = {
        # Hexadecimal, as the first three go into URLs.
        "STORE_DB_PASSWORD": secrets.token_hex(24),
        "AIRFLOW_DB_PASSWORD": secrets.token_hex(24),
        "REDIS_PASSWORD": secrets.token_hex(24),
        "API_SECRET": secrets.token_hex(32),
        "JWT_SECRET": secrets.token_hex(64),
        "FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
        "DESK_UID": str(desk.stat().st_uid),
    }
    file.touch(mode=0o600)
    file.chmod(0o600)
    kept = file.read_text()
    present = {line.partition("=")[0].strip().removeprefix("export ") for line in kept.splitlines()}
    added = [name for name in fresh if name not in present]
    with file.open("a") as ending:
        if kept and not kept.endswith("\n"):
            ending.write("\n")
        ending.writelines(f"{name}={fresh[name]}\n" for name in added)
    return added


if __name__ == "__main__":
    names = prepare(Path(__file__).resolve().parents[1])
    print(f"Added to .env: {', '.join(names)}. Keep a copy of it with your backups." if names else ".env is complete.")
