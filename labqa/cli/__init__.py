"""The `labqa` command. Each command's module is imported when it runs, so `compute` starts quickly."""

import argparse
import io
import sys
from collections.abc import Sequence
from datetime import date
from importlib import import_module
from pathlib import Path

from labqa import __version__
from labqa.exceptions import InputError


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text} is not a port number from 0 to 65535")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="labqa", description="Calibration and QA records for a laboratory.")
    parser.add_argument("--version", action="version", version=f"labqa {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, text: str, data: str = "") -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text)
        added.set_defaults(module=f"labqa.cli.{module}")
        if data:
            added.add_argument("--data", type=Path, metavar="DIR", help=f"data folder (default: {data})")
        return added

    serve = command(
        "serve", "server", "Serve your lab; the first start prints a set-up link.", "~/.labqa/lab"
    )
    demo = command("demo", "server", "Serve a lab with two years of simulated history.", "~/.labqa/demo")
    demo.add_argument("--no-serve", action="store_true", help="only fill the data folder")
    for serving in (serve, demo):
        serving.add_argument("--port", type=_port, default=8000, help="default: 8000; 0 picks a free one")
    serve.add_argument(
        "--host", default="127.0.0.1", help="address to listen on (default: this machine only)"
    )

    lab = "~/.labqa/lab"
    verify = command("verify", "verify", "Check a lab's trail, records and files, or an export.", lab)
    verify.add_argument(
        "file", metavar="OUT.zip", type=Path, nargs="?", help="an export; it needs no database"
    )
    verify.add_argument(
        "--since",
        type=Path,
        metavar="EARLIER.zip",
        help="show that nothing in this earlier export has changed",
    )
    verify.add_argument(
        "--roots", type=Path, metavar="FILE", help="certificates that must vouch for the time-stamp authority"
    )
    export = command("export", "export", "Write an audit export.", lab)
    export.add_argument("file", metavar="OUT.zip", type=Path)
    export.add_argument(
        "--instrument", action="append", metavar="ASSET", help="may be repeated; default: all"
    )
    export.add_argument("--from", dest="first_day", type=date.fromisoformat, metavar="YYYY-MM-DD")
    export.add_argument("--to", dest="last_day", type=date.fromisoformat, metavar="YYYY-MM-DD")
    backup = command("backup", "backup", "Copy a lab, running or not, into one file.", lab)
    restore = command("restore", "backup", "Fill an empty lab from a backup.", lab)
    trial = command(
        "trial-restore",
        "backup",
        "Restore a backup into a scratch lab, verify it, and record the outcome.",
        lab,
    )
    for copying in (backup, restore, trial):
        copying.add_argument("file", metavar="FILE", type=Path)
    backup.add_argument(
        "--recipient",
        action="append",
        default=[],
        metavar="KEY",
        help="encrypt to this age public key; may be repeated; default: LABQA_BACKUP_RECIPIENTS",
    )
    for opening in (restore, trial):
        opening.add_argument(
            "--identity",
            type=Path,
            metavar="KEYFILE",
            help="the age private key of an encrypted backup; - for standard input",
        )
    signing = restore.add_mutually_exclusive_group()
    for checking in (signing, trial):
        checking.add_argument(
            "--signed-by",
            default="",
            metavar="FINGERPRINT",
            help="restore only a backup that this key signed",
        )
    signing.add_argument(
        "--accept-unsigned",
        action="store_true",
        help="restore a backup that was made while the lab's key was missing",
    )
    command("backup-key", "backup", "Make a key pair for encrypted backups.").add_argument(
        "file", metavar="KEYFILE", type=Path, help="a new file for the private key"
    )
    recover = command(
        "recover", "recover", "Go on after a lost key, lost records or altered credentials, and log it.", lab
    )
    recover.add_argument(
        "--reason", required=True, metavar="TEXT", help="what happened; it goes on the record"
    )
    recover.add_argument(
        "--new-key", action="store_true", help="sign with another key, made if there is none"
    )
    recover.add_argument(
        "--accept-key",
        action="append",
        default=[],
        metavar="FINGERPRINT",
        help="accept the events that this key has signed so far; may be repeated",
    )
    recover.add_argument(
        "--accept-loss", action="store_true", help="go on with a database that is behind its checkpoint"
    )
    recover.add_argument(
        "--accept-credentials",
        action="append",
        default=[],
        metavar="LOGIN",
        help="accept that this user's password, app or sign-on link was changed from outside; may be repeated",
    )
    for resuming in (restore, recover):
        resuming.add_argument(
            "--last-number",
            action="append",
            default=[],
            metavar="NUMBER",
            help="the last one that the lost records used, such as C-2026-0061; may be repeated",
        )

    compute = command("compute", "offline", "Compute a result from JSON input, with no database.")
    compute.add_argument("name", metavar="NAME", help="the computation, such as xps-check")
    compute.add_argument("file", metavar="FILE", help="one JSON object; - for standard input")
    read = command("read", "offline", "Print an instrument file's regions as JSON.")
    read.add_argument("file", metavar="FILE", help="the file; - for standard input")
    read.add_argument(
        "--photon-energy", metavar="EV", help="for kinetic energies, where the file does not give it"
    )
    commands.add_parser("watch", help="Send a folder's new files to the lab.")  # `main` passes it on
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would otherwise fail on σ
            stream.reconfigure(encoding="utf-8", errors="replace", line_buffering=True)
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments and arguments[0] == "watch":  # it is also a program of its own, with its own options
        return import_module("labqa.watch").main(arguments[1:])
    options = _parser().parse_args(arguments)
    try:
        return getattr(import_module(options.module), options.command.replace("-", "_"))(options) or 0
    except InputError as error:
        print(f"labqa: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as in `labqa read FILE | head`
        sys.stdout = io.StringIO()
        return 0
    except KeyboardInterrupt:
        return 130
