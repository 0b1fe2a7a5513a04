"""The command line: choose a command, run it, and turn its errors into an exit status."""

from __future__ import annotations

import argparse
import difflib
import gc
import os
import re
import signal
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NoReturn

from pyiso._version import __version__
from pyiso.cli.parser import Parser
from pyiso.errors import PyisoError, UsageError
from pyiso.registry import COMMANDS, command_module, summaries

# pyiso shares out its work itself, and a BLAS that starts a thread on every core only costs time.
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_OBJECTS_PER_COLLECTION = 100_000

_OUT_OF_MEMORY = (
    "error: out of memory or threads. Give the job more, or use fewer threads or draws."
)
# How Python and the loader say it, where they raise no MemoryError.
_SHORTAGES = (
    "can't start new thread",
    "can't allocate",
    "failed to map segment",
    "cannot allocate",
)


class _Terminated(BaseException):
    """A signal, with its number, as an exception, so that it cleans up as Ctrl-C does."""


def main(argv: Sequence[str] | None = None) -> int:
    """Return the exit status: 1 for bad data, 2 for misuse, 128 plus its number for a signal."""
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    # On a shared node, threads that spin while they wait take time from those that work.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    # The imports make many objects and no garbage, so collecting would be time wasted.
    earlier_thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    earlier_handlers = {
        number: signal.signal(number, _terminate)
        for number in (signal.SIGTERM, signal.SIGHUP)
        if signal.getsignal(number) != signal.SIG_IGN  # as under nohup
    }
    try:
        _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except PyisoError as error:
        return _fail(f"error: {error}", 2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        return _fail(_OUT_OF_MEMORY, 1)
    except (RuntimeError, ImportError) as error:
        if not any(words in str(error) for words in _SHORTAGES):
            raise
        return _fail(_OUT_OF_MEMORY, 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 128 + signal.SIGINT)
    except _Terminated as stop:
        return _fail("terminated", 128 + stop.args[0])
    except BrokenPipeError:
        # Whoever read the summary has left. Python would fail again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"error: {error}", 1)
    finally:
        gc.set_threshold(*earlier_thresholds)
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler)
    return 0


def parser_of(name: str) -> Parser:
    command = command_module(name, "cli")
    parser = Parser(f"pyiso {name}", command.__doc__)
    command.add_arguments(parser)
    return parser


def _run(argv: list[str]) -> None:
    if not argv or argv[0] not in COMMANDS:
        _answer_without_command(argv)
    parser = parser_of(argv[0])
    arguments, unknown = parser.parse(argv[1:])
    if unknown:
        flag = next((word.partition("=")[0] for word in unknown if word.startswith("-")), "")
        flags = re.findall(r"--[\w-]+", parser.format_help())
        parser.error(f"unrecognized arguments: {' '.join(unknown)}{_suggestion(flag, flags)}")
    command_module(argv[0], "cli").run(arguments)


def _suggestion(word: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(word, set(known), 1, 0.7)
    return f". Did you mean {nearest[0]}?" if nearest else ""


def _answer_without_command(argv: list[str]) -> NoReturn:
    parser = argparse.ArgumentParser(
        prog="pyiso",
        description="Alternative splicing and isoform analysis of genome-aligned RNA-seq.",
        epilog="`pyiso COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=_version())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in summaries().items():
        commands.add_parser(name, help=summary)
    if argv and (suggestion := _suggestion(argv[0], COMMANDS)) and not argv[0].startswith("-"):
        parser.error(f"there is no command {argv[0]}{suggestion}")
    parser.parse_args(argv)
    parser.exit(2, parser.format_help())


def _version() -> str:
    from pyiso._core.runtime import has_openmp

    return f"pyiso {__version__}" + ("" if has_openmp() else " (built without OpenMP)")


def _terminate(number: int, frame: object) -> NoReturn:
    raise _Terminated(number)


def _fail(message: str, status: int) -> int:
    with suppress(OSError):  # the terminal may have gone, or the log's disk be full
        print(f"pyiso: {message}", file=sys.stderr)
    return status
