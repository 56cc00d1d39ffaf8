"""The command line: running a command, signals and exit statuses."""

import io
import json
import os
import signal
import sys
import traceback
from collections.abc import Sequence

from ..basics.errors import InputError, WorkerError
from ..basics.signals import Stopped, stopped_by_signals
from ..basics.version import VERSION
from .outcome import BAD_INPUT, BUG, DONE, WORKERS_LOST
from .overview import overview
from .spelling import suggestion
from .tasks import SUMMARIES


def _run(words: Sequence[str]) -> int:
    if not words or words[0] in ("-h", "--help"):
        print(overview())
        return DONE
    if words[0] == "--version":
        print(f"thinwall {VERSION}")
        return DONE
    if words[0] not in SUMMARIES:
        hint = suggestion(words[0], SUMMARIES) or " thinwall --help lists the commands."
        raise InputError(f"{words[0]!r} is not a command.{hint}")
    return _run_command(words[0], words[1:])


def _run_command(command: str, words: Sequence[str]) -> int:
    from ..basics.progress import messages, progress_display
    from .commands import COMMANDS
    from .gathering import gather_settings

    with messages():
        given = gather_settings(command, words)
        as_json = given.pop("json", False)
        with progress_display() as progress:
            outcome = COMMANDS[command].run(given | {"progress": progress})
    print(json.dumps(outcome.data, allow_nan=False) if as_json else outcome.text, flush=True)
    for note in outcome.notes:
        print(f"note: {note}", file=sys.stderr)
    return outcome.status


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a batch job's locale may have no Greek
            stream.reconfigure(errors="backslashreplace")
    try:
        with stopped_by_signals():
            return _run(sys.argv[1:] if argv is None else argv)
    except InputError as error:
        print(f"thinwall: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except WorkerError as error:
        print(f"thinwall: error: {error}", file=sys.stderr)
        return WORKERS_LOST
    except MemoryError:
        print("thinwall: error: there is not enough memory", file=sys.stderr)
        return WORKERS_LOST
    except KeyboardInterrupt as stop:
        print(
            "thinwall: stopped. If its work was being saved, the same command goes on from there.",
            file=sys.stderr,
            flush=True,
        )
        # An ordinary exit would wait for the boxes in progress, which may take minutes.
        os._exit(128 + (stop.number if isinstance(stop, Stopped) else signal.SIGINT))
    except BrokenPipeError:
        os._exit(128 + 13)
    except OSError as error:
        print(f"thinwall: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except Exception:  # Python's own status would be 1, which means that the two sides disagree
        traceback.print_exc()
        return BUG
