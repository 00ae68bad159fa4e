"""The `theory-checks` command."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import chaoskit as ck
from chaoskit.runtime import require_compiler, run_command, thread_count

from .claims import CLAIM_IDS, PROFILES, load_claim

CHECK_FAILED = 1


def main(argv: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(argv)
    return run_command("theory-checks", lambda: options.work(options))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="theory-checks",
        description="Hold the results of Cai and Hu's paper against experiments.",
    )
    parser.add_argument("--version", action="version", version=ck.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("list", help="name the claims").set_defaults(work=_list)

    run = commands.add_parser("run", help="check claims, and write a report; rerun to resume")
    run.add_argument(
        "claims", nargs="*", metavar="CLAIM", help="as `list` names them (default: all)"
    )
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
    reproduce.set_defaults(work=_reproduce)

    for command in (run, reproduce):
        command.add_argument("--out", type=Path, required=True, metavar="DIR", help="output folder")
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


def _list(_: argparse.Namespace) -> int:
    for name in CLAIM_IDS:
        print(f"{name:21}{load_claim(name).title}")
    return 0


def _run(options: argparse.Namespace) -> int:
    from .reports.claims import write_report
    from .reports.pages import require_folder
    from .reports.resume import resumable
    from .reports.suite import run_claims

    require_folder(options.out, ["report.html", "results.json", "junit.xml", "sharpness.md"])
    with resumable(options.out, options.profile, options.seed) as finished:
        results, figures = run_claims(
            options.claims,
            options.profile,
            options.seed,
            options.workers,
            scheduler=options.scheduler,
            strict=options.strict,
            finished=finished,
        )
        write_report(options.out, results, figures)
    for claim in results["claims"]:
        caught = sum(control["verdict"] == "violated" for control in claim["controls"])
        controls = f"{caught} of {len(claim['controls'])} false controls caught"
        print(f"{claim['id']:21}{claim['verdict']:14}{controls}")
        odd = [check for check in claim["checks"] if check["verdict"] != "consistent"]
        odd += [check for check in claim["controls"] if check["verdict"] != "violated"]
        for line in [f"{c['name']}: {c['verdict']}. {c['reason']}" for c in odd] + claim["errors"]:
            print(f"    {line}")
    print(f"Report: {options.out / 'report.html'}")
    return 0 if results["passed"] else CHECK_FAILED


def _reproduce(options: argparse.Namespace) -> int:
    from .reports.pages import require_folder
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
