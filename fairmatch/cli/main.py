"""The `fairmatch` command: dispatch, and errors as plain lines with exit codes."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence

from fairmatch.cli.commands import COMMANDS
from fairmatch.errors import ConfigError, FairmatchError
from fairmatch.notices import Notice

FAILED, MISUSED, INTERRUPTED = 1, 2, 130


def console() -> int:
    """Runs `main` in a process of its own, which it may therefore tune."""
    # Collecting by default rescans Numba's and the names' many objects: a tenth of a large round.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    return main()


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")
    # A polite kill cleans up as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if words and words[0] in COMMANDS:
            COMMANDS[words[0]](words[1:])
        else:
            from fairmatch.cli.hydra_app import run_hydra

            run_hydra(words)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("fairmatch: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (FairmatchError, OSError, MemoryError) as error:
        if os.environ.get("HYDRA_FULL_ERROR") == "1":
            raise
        print(f"fairmatch: {str(Notice.of(error)) or 'out of memory'}", file=sys.stderr)
        return MISUSED if isinstance(error, ConfigError) else FAILED
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0
