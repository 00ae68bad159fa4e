"""A run of claims, from the user's list to the report."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from chaoskit.runtime import checks, require_compiler

from ..claims import Claim, Lab
from ..runner import open_executor, run_tasks
from .claims import REPORT_FILES, write_report
from .console import Console
from .findings import run_task
from .gathering import Programme, Task, gather, require_formulas
from .pages import require_folder
from .results import FORMAT_VERSION, Results
from .resume import Finished, Outcome, code_digest, resumable, versions

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def run_claims(
    claims: Claim | str | Path | Iterable[Claim | str | Path],
    *,
    out: str | Path | None = None,
    profile: str = "quick",
    seed: int = 0,
    title: str | None = None,
    introduction: str | None = None,
    strict: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    verbose: bool = False,
) -> Results:
    """Run claims with their controls and write a report, as `theory-checks run` does.

    Parameters
    ----------
    claims : Claim, str, Path or iterable of these
        Claims, paths of Python files, or ids. A file gives every claim at its top level, alone or
        in a list or a dictionary. An id picks that claim from the files, or from the built-in
        claims if no file is given.
    out : str or Path, optional
        The folder for report.html, results.json, junit.xml and the figures. By default nothing is
        written. An interrupted run resumes from it unless the code has changed. A changed data file
        is not noticed, so delete its subfolder `checkpoints` if your claims read one.
    profile : {"quick", "full"}, default "quick"
        The profile of the `Lab`. "full" multiplies the draws that a claim asks for by ten.
    seed : int, default 0
        The seed of the `Lab`.
    title, introduction : str, optional
        The report's heading and first paragraph: by default a file's `TITLE` and `INTRODUCTION`.
    strict : bool, default False
        Whether an inconclusive claim fails the run.
    workers : int, default 1
        The number of local processes. Each claim runs on one core, and no result depends on where
        it ran.
    scheduler : str, optional
        The address of a Dask scheduler to run the claims on. A file's text is sent to the workers,
        which need the same chaoskit and whatever the file imports.
    verbose : bool, default False
        Whether to print each verdict as it arrives.

    Returns
    -------
    Results
        A mapping with the content of results.json, whose keys `load_results` lists. Its attribute
        `passed` says whether the run passed, and it is true only then. Its `to_frame()` has a row
        for each check and each control.

    Notes
    -----
    1. The claims are gathered and their formulas are checked, before any work.
    2. Each claim's checks, controls and exhibits are run with a `Lab`. An exception is recorded
       under its claim, and the run goes on.
    3. A claim gets the worst verdict of its checks, and is at best inconclusive if it raised.
    4. The run passes if no claim is violated, every control is violated, and nothing raised. With
       `strict`, every claim must also be consistent.

    Examples
    --------
    >>> from scipy import stats
    >>> import theory_checks as tc
    >>> def checks(lab):
    ...     yield lab.rate("1/n", lambda n, rng: stats.t(n), stats.norm(), [2, 4, 8, 16], -1)
    >>> claim = tc.Claim("student", "Student's t", "It is within C/n of normal.", [], checks)
    >>> results = tc.run_claims(claim)
    >>> results.passed, results.to_frame()["verdict"].tolist()
    (True, ['consistent'])
    """
    require_compiler()
    lab, workers = Lab(seed, profile), checks.count("workers", workers)
    found = gather(claims, remote=workers > 1 or scheduler is not None)
    programme = Programme(
        found.tasks,
        found.title if title is None else str(title),
        found.introduction if introduction is None else str(introduction),
    )
    require_formulas(task.claim for task in programme.tasks)
    with ExitStack() as stack:
        finished = None
        if out is not None:
            require_folder(Path(out), REPORT_FILES)
            out = Path(out).absolute()  # an experiment may change the working directory
            finished = stack.enter_context(resumable(out, profile, seed))
        outcomes = run_all(programme.tasks, lab, workers, scheduler, finished, verbose)
        results, figures = assemble(programme, outcomes, lab, bool(strict))
        if out is not None:
            write_report(out, results, figures)
    return results


def run_all(
    tasks: Sequence[Task],
    lab: Lab,
    workers: int,
    scheduler: str | None,
    finished: Finished | None,
    verbose: bool,
) -> dict[str, Outcome]:
    """Each claim's outcome by its id. Those that `finished` holds are not run again."""
    revisions = {task.claim.id: task.revision for task in tasks}
    outcomes = finished.load(revisions) if finished else {}
    code = None if scheduler is None else code_digest()
    waiting = _in_starting_order([task for task in tasks if task.claim.id not in outcomes])
    calls = {task.claim.id: (task.open, lab, code) for task in waiting}
    with (
        open_executor(min(workers, len(calls)), scheduler) as executor,
        closing(run_tasks(run_task, calls, executor)) as arriving,
    ):
        console = None
        if verbose:
            lanes = workers if scheduler is None else len(executor.nthreads())
            resumed = [outcome.findings for outcome in outcomes.values()]
            console = Console([t.claim for t in tasks], resumed, max(min(lanes, len(calls)), 1))
        for name, outcome in arriving:
            outcomes[name] = outcome
            if finished and not outcome.findings["errors"]:  # a crash may be the machine's fault
                finished.save(name, revisions[name], outcome)
            if console:
                console.arrived(outcome.findings)
    return outcomes


def _in_starting_order(tasks: list[Task]) -> list[Task]:
    """The quickest, for an early first answer. Then the slowest, so that workers end together."""
    ordered = sorted(tasks, key=lambda task: -(task.claim.seconds or 0))
    return [ordered[-1], *ordered[:-1]] if ordered and ordered[-1].claim.seconds else ordered


def assemble(
    programme: Programme, outcomes: Mapping[str, Outcome], lab: Lab, strict: bool
) -> tuple[Results, dict[str, bytes]]:
    """The content of results.json, and the figures' files by their paths."""
    files: dict[str, bytes] = {}

    def file_away(outcome: Outcome, key: str, name: str) -> str | None:
        if f"{key}.png" not in outcome.figures:
            return None
        path = _free_path(name, files)
        files.update({path + kind: outcome.figures[key + kind] for kind in (".png", ".pdf")})
        return path

    claims: list[dict[str, Any]] = []
    for outcome in (outcomes[task.claim.id] for task in programme.tasks):
        own = outcome.findings
        passed = own["passed"] and (own["verdict"] == "consistent" or not strict)
        figure = file_away(outcome, "checks", own["id"])
        exhibits = [
            exhibit | {"figure": file_away(outcome, str(place), exhibit["title"].lower())}
            for place, exhibit in enumerate(own["exhibits"])
        ]
        claims.append(own | {"passed": passed, "figure": figure, "exhibits": exhibits})
    data = {exhibit["title"]: exhibit["data"] for claim in claims for exhibit in claim["exhibits"]}
    results = Results(
        format_version=FORMAT_VERSION,
        title=programme.title,
        introduction=programme.introduction,
        seed=lab.seed,
        profile=lab.profile,
        strict=strict,
        versions=versions(),
        passed=all(claim["passed"] for claim in claims),
        false_alarm_bound=sum(check["risk"] for claim in claims for check in claim["checks"]),
        claims=claims,
        phase_diagram=data.get("Phase diagram"),  # where programs written for format 2 look
    )
    return results, files


def _free_path(name: str, taken: Iterable[str]) -> str:
    """A path in figures/, without its suffix, that is safe and new on any file system."""
    stem = re.sub(r"[^\w.-]+", "-", name)[:60].strip("-.") or "figure"
    stem = "_" * bool(_RESERVED_ON_WINDOWS.match(stem)) + stem
    used, path, number = {file.casefold() for file in taken}, f"figures/{stem}", 1
    while f"{path}.png".casefold() in used:
        number += 1
        path = f"figures/{stem}-{number}"
    return path
