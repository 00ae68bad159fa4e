"""The `theory-checks` command."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import chaoskit as ck
from chaoskit.runtime import require_compiler, run_command, spell_out, thread_count

from .claims import CLAIM_IDS, PAPER_IDS, PROFILES
from .reports.console import one_line, summary
from .reports.gathering import gather
from .reports.pages import require_folder
from .reports.results import Results
from .reports.run import run_claims

CHECK_FAILED = 1
_SHORTEST = {"run": {"--profile": "--p", "--seed": "--s"}}  # for `spell_out`


def main(argv: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(spell_out(argv, _SHORTEST))
    return run_command("theory-checks", lambda: options.work(options))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="theory-checks",
        description="Hold theorems against experiments: your own, or those of Cai and Hu's paper.",
    )
    parser.add_argument("--version", action="version", version=ck.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    new = commands.add_parser("new", help="write a short example of a file of claims")
    new.add_argument(
        "file", nargs="?", type=Path, default="my_claims.py", help="default: my_claims.py"
    )
    new.set_defaults(work=_new)

    listing = commands.add_parser("list", help="name the claims")
    listing.add_argument("claims", nargs="*", metavar="FILE.py", help="default: the built-in ones")
    listing.set_defaults(work=_list)

    run = commands.add_parser("run", help="check claims, and write a report; rerun to resume")
    run.add_argument(
        "claims",
        nargs="*",
        metavar="FILE.py | CLAIM",
        help="files of claims, and ids to pick from them. With no file, the built-in claims",
    )
    run.add_argument("--paper", action="store_true", help="the paper's, without our conjectures")
    run.add_argument("--out", type=Path, default="report", metavar="DIR", help="default: report")
    run.add_argument("--title", metavar="TEXT", help="of the report (default: the file's TITLE)")
    run.add_argument("--profile", choices=list(PROFILES), default="quick", help="default: quick")
    run.add_argument("--strict", action="store_true", help="an inconclusive claim also exits 1")
    run.set_defaults(work=_run)

    reproduce = commands.add_parser(
        "reproduce", help="recompute the paper's tables; rerun to resume"
    )
    reproduce.add_argument(
        "--table",
        type=int,
        choices=range(1, 7),
        action="append",
        metavar="N",
        help="1 to 6; may be repeated (default: all). Figure 2 comes with Table 1",
    )
    reproduce.add_argument(
        "--replications", type=int, default=500, metavar="R", help="default: 500"
    )
    reproduce.add_argument("--out", type=Path, required=True, metavar="DIR", help="output folder")
    reproduce.set_defaults(work=_reproduce)

    for command in (run, reproduce):
        command.add_argument("--seed", type=int, default=0, metavar="S", help="default: 0")
        where = command.add_mutually_exclusive_group()
        where.add_argument(
            "--workers",
            type=int,
            default=thread_count(),
            metavar="W",
            help="local processes (default: one for each core)",
        )
        where.add_argument("--scheduler", metavar="ADDRESS", help="of a running Dask cluster")
    return parser


def _list(options: argparse.Namespace) -> int:
    claims = [task.claim for task in gather(options.claims or CLAIM_IDS).tasks]
    width = max(len(claim.id) for claim in claims)
    for claim in claims:
        print(one_line(f"{claim.id:{width}}  {claim.title}"))
    return 0


def _new(options: argparse.Namespace) -> int:
    path = options.file
    if path.suffix != ".py":
        raise ck.InputError(f"{path} is not the name of a Python file: it must end in .py")
    example = files(__package__).joinpath("reports/templates/my_claims.py.txt").read_bytes()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(example)
    except FileExistsError as error:
        raise ck.InputError(f"{error.filename} exists already. Give another name") from None
    print(f"Wrote {path}")
    print(f"Next: theory-checks run {shlex.quote(str(path))} --out report", file=sys.stderr)
    return 0


def _run(options: argparse.Namespace) -> int:
    if options.paper and options.claims:
        raise ck.InputError("--paper picks the paper's claims, so name no file or claim beside it")
    results = run_claims(
        options.claims or (PAPER_IDS if options.paper else CLAIM_IDS),
        out=options.out,
        profile=options.profile,
        seed=options.seed,
        title=options.title,
        strict=options.strict,
        workers=options.workers,
        scheduler=options.scheduler,
        verbose=True,
    )
    print(summary(results), f"Report: {options.out / 'report.html'}", sep="\n", flush=True)
    built_in = set(options.claims) <= set(CLAIM_IDS)
    print(f"Next: {_next_step(results, built_in)}", file=sys.stderr)
    return 0 if results.passed else CHECK_FAILED


def _next_step(results: Results, built_in: bool) -> str:
    claims = results["claims"]
    if any(claim["errors"] for claim in claims):
        return "mend the error above, and run again."
    if any(claim["verdict"] == "violated" for claim in claims):
        return "see the report's plots, and extend the grid before you trust a violation."
    if not results.passed or any(claim["verdict"] == "inconclusive" for claim in claims):
        return "take more draws or a longer grid, until each check and control is decided."
    if built_in:
        return "check a theorem of your own, starting with `theory-checks new my_claims.py`."
    if not all(claim["controls"] for claim in claims):
        return "give each claim a control: a false statement that must come out violated."
    return "try another --seed" + ("." if results["strict"] else ", and add --strict in CI.")


def _reproduce(options: argparse.Namespace) -> int:
    from .reproduction import reproduce

    require_compiler()
    require_folder(options.out, ["reproduction.html", "cells.csv", "extra_cells.csv"])
    lines, complete = reproduce(
        options.out,
        options.table or range(1, 7),
        options.replications,
        options.seed,
        options.workers,
        options.scheduler,
    )
    print(*lines, f"Report: {options.out / 'reproduction.html'}", sep="\n")
    return 0 if complete else CHECK_FAILED
