"""Calls the `indexdesk` command in this process, which saves importing Great Expectations again."""

import contextlib
import io
import sys
from dataclasses import dataclass
from unittest import mock

from indexdesk.cli import main


@dataclass
class Finished:
    status: int
    out: str
    err: str


def indexdesk(*arguments):
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["indexdesk", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Finished(status, out.getvalue(), err.getvalue())
