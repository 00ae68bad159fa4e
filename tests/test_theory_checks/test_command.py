"""`theory-checks run`: strictness, resuming, clusters, and outputs that cannot be written."""

import json
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial
from xml.etree import ElementTree

import pytest
from distributed import Client, LocalCluster

import theory_checks as tc
from theory_checks import cli
from theory_checks.claims import CLAIM_IDS, Claim
from theory_checks.claims import load_claim as load_real
from theory_checks.reports import suite

NAMES = CLAIM_IDS[:3]


class Bench:
    """Instant claims in place of the real ones. `hooks[name]` runs inside that claim."""

    def reset(self, out):
        self.out, self.started, self.hooks, self.width, self.seconds = out, [], {}, 0.0, {}

    def run(self, *options, out=None):
        self.started.clear()
        where = () if "--scheduler" in options else ("--workers", "1")
        return cli.main(["run", *NAMES, "--out", str(out or self.out), *where, *options])


BENCH = Bench()  # global, so that its state is no part of a pickled claim


def checks(name, lab):
    BENCH.started.append(name)
    BENCH.hooks.pop(name, lambda: None)()
    value = lab.rng(name).random()
    measured = tc.Measurement(value, value - BENCH.width, value + BENCH.width)
    yield tc.check_values({"case": (measured, value)}, resolution=0.1, name="true")


def controls(lab):
    yield tc.check_values({"case": (tc.Measurement.exact(1), 0)}, resolution=0.1)


def load_claim(name):
    own, seconds = partial(checks, name), BENCH.seconds.get(name)
    return Claim(name, "A title", "A statement.", (), own, controls, seconds=seconds)


@pytest.fixture
def bench(monkeypatch, tmp_path):
    BENCH.reset(tmp_path)
    monkeypatch.setattr("theory_checks.claims.load_claim", load_claim)
    monkeypatch.setattr("theory_checks.verdicts.panels.draw_checks", lambda *_: Picture())
    return BENCH


class Picture:
    def savefig(self, file, format, **_):
        file.write(b"\xff picture as " + format.encode())


def throw(error):
    def hook():
        raise error

    return hook


def outputs(folder):
    results = tc.load_results(folder / "results.json")
    results["claims"] = [claim | {"seconds": 0} for claim in results["claims"]]
    return results, {path.name: path.read_bytes() for path in (folder / "figures").iterdir()}


def test_strict_fails_an_inconclusive_claim(bench, tmp_path):
    assert bench.run("--strict") == 0
    bench.width = 5.0
    for options, status, element in [((), 0, "skipped"), (("--strict",), 1, "failure")]:
        assert bench.run(*options) == status
        results = tc.load_results(tmp_path / "results.json")
        assert {claim["verdict"] for claim in results["claims"]} == {"inconclusive"}
        assert (results["strict"], results["passed"]) == (bool(status), not status)
        assert len(ElementTree.parse(tmp_path / "junit.xml").findall(f".//{element}")) == 3


def test_an_interrupted_run_resumes_and_a_finished_one_starts_again(bench, tmp_path):
    bench.run(out=tmp_path / "whole")
    bench.hooks[NAMES[2]] = throw(KeyboardInterrupt)
    assert bench.run() == 130
    assert (bench.run(), bench.started) == (0, [NAMES[2]])
    assert outputs(tmp_path) == outputs(tmp_path / "whole")
    assert not (tmp_path / "checkpoints").exists()
    assert (bench.run(), bench.started) == (0, list(NAMES))


@pytest.mark.parametrize("change", ["seed", "profile", "code", "library", "damage", "crash"])
def test_what_is_not_resumed(change, bench, tmp_path, monkeypatch):
    bench.hooks[NAMES[1]] = throw(KeyboardInterrupt)
    if change == "crash":
        bench.hooks[NAMES[0]] = throw(MemoryError)
    assert bench.run() == 130
    if change == "code":
        monkeypatch.setattr("theory_checks.reports.resume.code_digest", lambda: "other")
    if change == "library":
        monkeypatch.setattr("theory_checks.reports.resume.version", lambda _: "0")
    if change == "damage":
        (path,) = tmp_path.glob("checkpoints/*/*.json")
        path.write_text(path.read_text().replace("consistent", "violated"))
    options = {"seed": ["--seed", "1"], "profile": ["--profile", "full"]}.get(change, [])
    assert (bench.run(*options), bench.started) == (0, list(NAMES))


def test_the_quickest_starts_first_then_the_slowest_and_the_report_is_in_order(bench, tmp_path):
    bench.seconds = dict(zip(NAMES, [5, 1, 9], strict=True))
    bench.run()
    assert bench.started == [NAMES[1], NAMES[2], NAMES[0]]
    assert [claim["id"] for claim in outputs(tmp_path)[0]["claims"]] == list(NAMES)


def test_the_first_form_of_run_claims_still_works(bench):
    results, figures = suite.run_claims(NAMES[:1], "quick", 0, 1)
    assert results["passed"] and set(figures) == {f"figures/{NAMES[0]}.{k}" for k in ("png", "pdf")}


def test_junit_holds_any_message(bench, tmp_path):
    bench.hooks[NAMES[0]] = throw(ValueError("\x1b[31mred\x00 \udce9 é"))
    assert bench.run() == 1
    error = ElementTree.parse(tmp_path / "junit.xml").find(".//error")
    assert error.get("message").startswith(r"ValueError: \x1b[31mred\x00 \udce9 é (test_")


def test_a_write_protected_output_is_refused_before_the_work(bench, tmp_path, capsys):
    (path := tmp_path / "results.json").write_text("kept")
    path.chmod(0o444)
    assert (bench.run(), bench.started, path.read_text()) == (2, [], "kept")
    assert "results.json cannot be written: it is write-protected" in capsys.readouterr().err


@contextmanager
def cluster(folder):
    """Its worker is a thread of this process, and so sees the instant claims."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, local_directory=folder, **options
    ) as running:
        yield running


def test_a_cluster_gives_the_same_results_unless_its_code_differs(
    bench, tmp_path, monkeypatch, capsys
):
    bench.run(out=tmp_path / "here")
    with cluster(tmp_path) as running:
        assert bench.run("--scheduler", running.scheduler_address) == 0
        assert outputs(tmp_path) == outputs(tmp_path / "here")
        monkeypatch.setattr("theory_checks.reports.findings.code_digest", threading.get_ident)
        assert bench.run("--scheduler", running.scheduler_address) == 2
    assert "a Dask worker has other code" in capsys.readouterr().err


@contextmanager
def doomed_scheduler(folder):
    """The address of a scheduler with no workers, which is killed once it has been given tasks."""
    file = folder / "scheduler.json"
    options = ["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", *options]
    with subprocess.Popen([*command, "--scheduler-file", file], stderr=subprocess.DEVNULL) as own:

        def kill_when_busy():
            with Client(address, set_as_default=False) as watcher:
                while not watcher.run_on_scheduler(
                    lambda dask_scheduler: len(dask_scheduler.tasks)
                ):
                    time.sleep(0.05)
            own.kill()

        try:
            while own.poll() is None and not (file.exists() and file.read_text().endswith("}")):
                time.sleep(0.05)
            address = json.loads(file.read_text())["address"]
            threading.Thread(target=kill_when_busy, daemon=True).start()
            yield address
        finally:
            own.kill()


@pytest.mark.parametrize("command", [["run"], ["reproduce", "--table", "2"]])
def test_a_lost_scheduler_exits_2(command, tmp_path, capsys):
    with doomed_scheduler(tmp_path) as address:
        assert cli.main([*command, "--scheduler", address, "--out", str(tmp_path / "out")]) == 2
    assert f"Dask scheduler at {address}" in capsys.readouterr().err.splitlines()[-1]


def test_a_lost_scheduler_breaks_the_executor_then_and_afterwards(tmp_path):
    study = tc.Study("lost", [{"n": 1}], lambda point, rng: 0, 2, revision="1")
    with doomed_scheduler(tmp_path) as address, Client(address, timeout=2) as client:
        for _ in range(2):
            with pytest.raises(BrokenExecutor, match="Dask scheduler"):
                tc.run_study(study, executor=client)


def test_paper_leaves_out_our_own_claims(bench, capsys):
    options = ["run", "--paper", "--workers", "1", "--out", str(bench.out)]
    assert cli.main(options) == 0
    assert len(bench.started) == 16 and not any(load_real(n).conjecture for n in bench.started)
    assert cli.main([*options, "plug-in"]) == 2 and "--paper" in capsys.readouterr().err
