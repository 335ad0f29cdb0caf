"""The `simrel` command: flags in, one library call, a report out. Only this package prints."""

import errno
import io
import os
import sys

from simrel.model.errors import SimrelError

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would slow our start
    try:
        _run()
    except SimrelError as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        _drop_output()
        sys.exit(PIPE_CLOSED)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        print(f"error: the output cannot be written: {error.strerror}", file=sys.stderr)
        _drop_output()
        sys.exit(BAD_INPUT)


def _run() -> None:
    from simrel.cli.app import app

    output = sys.stdout
    try:
        app(prog_name="simrel")
    except SystemExit as ended:
        # Typer would turn a closed pipe into status 1, which here means a failed validation.
        if isinstance(ended.__context__, BrokenPipeError):
            raise ended.__context__ from None
        if output:
            output.flush()
        raise


def _drop_output() -> None:
    """So that Python does not try again, as it ends, to write what is left."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
