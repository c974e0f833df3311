"""The `ketform` command. Each subcommand is a module that is imported only when it runs."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ketform.cli.output import Exit, complain
from ketform.cli.parser import build_parser, parse
from ketform.errors import KetformError


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code. A failure is one line on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            code = _run(argv)
        sys.stdout.flush()
    except KetformError as error:
        complain(str(error))
        return Exit.REFUSED
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return Exit.BROKEN_PIPE
    except MemoryError:
        complain("memory ran out. Use fewer qubits or a smaller budget.")
        return Exit.REFUSED
    except OSError as error:
        complain(f"input or output failed: {error}.")
        _discard_output()
        return Exit.REFUSED
    except Exception as error:
        if os.environ.get("KETFORM_DEBUG"):
            raise
        kind = type(error).__name__
        complain(f"internal error: {kind}: {error}. Set KETFORM_DEBUG=1 for the traceback.")
        return Exit.FAULT
    return int(code)


def _run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    try:
        options = parse(parser, argv)
    except SystemExit as stop:  # --help and --version
        return int(stop.code or 0)
    if options.command is None:
        parser.print_help()
        return Exit.REFUSED
    code: int = import_module(f"{__name__}.{options.command}").main(options)
    return code


def _discard_output() -> None:
    """Keep Python from failing again, noisily, when it flushes standard output at exit."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
