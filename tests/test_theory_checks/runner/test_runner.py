"""Streams, checkpoints, kills, locks and executors."""

import dataclasses
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pandas as pd
import psutil
import pytest
import studies
from distributed import Client, LocalCluster
from support import FIXTURES, TESTS

import chaoskit as ck
import theory_checks as tc
from theory_checks.runner import exclusive, process_pool

STUDY = tc.Study("means", [{"mu": 0}, {"mu": 1.5}], studies.normal_mean, 40, chunk=7)
FAST = dataclasses.replace(studies.SLOW, replicate=studies.normal_mean)


def values(study, **options):
    return np.array(tc.run_study(study, **options).values)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_streams_are_keyed_by_point_and_replicate_alone():
    expected = values(STUDY, seed=3)
    other = dataclasses.replace(
        STUDY, design=pd.DataFrame({"mu": [9, 1.5, 0.0]}), replications=25, chunk=4
    )
    np.testing.assert_array_equal(values(other, seed=3)[[2, 1]], expected[:, :25])
    assert (
        expected[1, 17, 0]
        == studies.normal_mean({"mu": 1.5}, STUDY.rng({"mu": 1.5}, 17, 3))["mean"]
    )
    noise = np.concatenate([expected[..., 0], values(STUDY, seed=4)[..., 0]]) - [
        [0],
        [1.5],
        [0],
        [1.5],
    ]
    assert len(np.unique(noise.round(9))) == 160


def test_the_summary_has_monte_carlo_errors():
    result = tc.run_study(STUDY)
    row = result.summary().query("mu == 1.5 and quantity == 'mean'").iloc[0]
    column = result.values[1][:, 0]
    assert (row["mean"], row["standard_error"]) == pytest.approx(
        (column.mean(), column.std(ddof=1) / 40**0.5)
    )


def test_a_failed_replicate_is_reported_with_its_seed_and_never_redrawn(tmp_path):
    study = tc.Study("fails", [{}], studies.sometimes_fails, 100, chunk=10)
    result = tc.run_study(study, seed=5, folder=tmp_path)
    drawn = np.array([study.rng({}, index, 5).random() for index in range(100)])
    failed = np.flatnonzero((drawn < 0.1) | (drawn >= 0.95))
    assert [(f.index, f.seed) for f in result.failures] == [(index, 5) for index in failed]
    assert np.flatnonzero(np.isnan(result.values[0])).tolist() == failed.tolist()
    assert result.summary()["failed"][0] == len(failed) > 0
    assert tc.run_study(study, seed=5, folder=tmp_path).failures == result.failures


def test_resuming_recomputes_only_what_is_missing_or_damaged(tmp_path):
    expected = values(STUDY, folder=tmp_path)
    first, second, third, *_ = sorted(tmp_path.glob("chunk-*"))
    first.unlink()
    second.write_bytes(second.read_bytes()[:200])
    third.write_text(third.read_text().replace("[[", "[[9").replace("9-", "9"))
    (tmp_path / "study.json").write_text("")
    calls = []
    resumed = values(STUDY, folder=tmp_path, progress=lambda done, total: calls.append(done))
    np.testing.assert_array_equal(resumed, expected)
    assert calls == [66, 73, 80]


@pytest.mark.parametrize(
    ("changes", "seed", "reason"),
    [
        ({}, 1, "its seed was 0, not 1"),
        ({"replications": 41}, 0, "its replications was 40, not 41"),
        ({"design": [{"mu": 0}, {"mu": 2}]}, 0, "design point 1 was .*1.5"),
        ({"design": [{"mu": 0}]}, 0, "had 2 points, not 1"),
        ({"replicate": studies.slow}, 0, "its code was different"),
    ],
)
def test_a_changed_study_is_refused_and_nothing_is_lost(changes, seed, reason, tmp_path):
    expected = values(STUDY, folder=tmp_path)
    with pytest.raises(tc.CheckpointError, match=reason):
        tc.run_study(dataclasses.replace(STUDY, **changes), seed=seed, folder=tmp_path)
    np.testing.assert_array_equal(tc.load_study(tmp_path).values, expected)


def test_checkpoints_of_format_1_open_whole_and_resume(tmp_path):
    shutil.copytree(FIXTURES / "study-v1", tmp_path, dirs_exist_ok=True)
    stored = tc.load_study(tmp_path)
    assert np.isnan(stored.values[0]).ravel().tolist().count(False) == 8 - len(stored.failures) < 8
    study = tc.Study("fails", [{"k": 1}], studies.sometimes_fails, 12, chunk=4, revision="1")
    np.testing.assert_array_equal(values(study, folder=tmp_path), values(study))
    manifest = json.loads((tmp_path / "study.json").read_text())
    (tmp_path / "study.json").write_text(json.dumps(manifest | {"format_version": 2}))
    with pytest.raises(tc.CheckpointError, match="later release"):
        tc.run_study(study, folder=tmp_path)


def test_a_killed_run_resumes_leaves_no_workers_and_admits_no_second_run(tmp_path):
    for moment in (1, 12, 24):
        run = subprocess.Popen(
            [sys.executable, TESTS / "studies.py", tmp_path], stderr=subprocess.DEVNULL
        )
        wait_for(lambda moment=moment: len(list(tmp_path.glob("chunk-*"))) >= moment)
        workers = psutil.Process(run.pid).children()
        with pytest.raises(tc.CheckpointError, match="another run"), exclusive(tmp_path):
            pass
        run.kill()
        run.wait()
        wait_for(lambda workers=workers: not any(map(is_alive, workers)))
    assert np.isnan(tc.load_study(tmp_path).values).any()
    np.testing.assert_array_equal(values(studies.SLOW, folder=tmp_path), values(FAST))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_tests_agree_on(executor):
    x, y = np.random.default_rng(1).normal(size=(2, 200, 30))
    forms = [ck.QuadraticForm(np.diag(row)) for row in y[:9]]
    for test, data in (
        (ck.mmd_test, (x, y)),
        (ck.covariance_test, (x,)),
        (ck.max_test, (x, forms)),
    ):
        with ck.config(chunk_size=4):
            here, there = (
                test(*data, rng=1, n_resamples=199, executor=e) for e in (None, executor)
            )
        np.testing.assert_allclose(there.null_distribution, here.null_distribution, atol=1e-5)
        np.testing.assert_array_equal(there.adjusted_pvalues, here.adjusted_pvalues)


def test_local_processes():
    with process_pool(2) as pool:
        np.testing.assert_array_equal(values(STUDY, executor=pool), values(STUDY))
        assert_tests_agree_on(pool)


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        assert_tests_agree_on(client)
        victim, killed = psutil.Process(min(client.run(os.getpid).values())), threading.Event()

        def kill_midway(done, total):
            if done > total / 3 and not killed.is_set():
                victim.kill()
                killed.set()

        found = values(studies.SLOW, executor=client, progress=kill_midway)
    assert killed.is_set()
    np.testing.assert_array_equal(found, values(FAST))


@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 64)])
def test_windows_gets_no_more_workers_than_it_allows(monkeypatch, platform, expected):
    monkeypatch.setattr("theory_checks.runner.workers.sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr("theory_checks.runner.workers.ProcessPoolExecutor", pool := Mock())
    with process_pool(64):
        assert pool.call_args.args[0] == expected
