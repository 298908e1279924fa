"""A method is an object: a new one needs its module and its registration, and nothing else."""

from unittest import mock

import pytest

import satlab
from harness.measuring.methods.registry import METHODS
from support.chance import SIGMAS
from support.commands import assert_same_numbers, run, sweep
from support.toy import Waiting

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(METHODS, Waiting.name, Waiting())


def config(**measure):
    instances = [{"family": "planted_unique", "n": [6, 8], "count": 2}]
    return sweep(instances=instances, solvers="schoening", measure={"method": "waiting"} | measure)


def test_a_new_method_gives_rows_that_stop_at_their_precision():
    rows = run(config(method=["waiting", "exact"], precision=0.02))
    waiting, exact = (rows[rows.method == name] for name in ("waiting", "exact"))
    assert set(waiting.estimator) == {"waiting"}
    assert list(waiting.p) == pytest.approx(list(exact.p), rel=SIGMAS * 0.02)
    assert (waiting.trials >= (1 - waiting.p) / 0.02**2).all()


def test_its_rows_are_resumed_and_extended():
    run(config(trials=100))
    with mock.patch.object(Waiting, "batch", autospec=True, side_effect=Waiting.batch) as batch:
        run(config(trials=100))
        extended = run(config(trials=200))
    assert sorted(call.args[3] for call in batch.call_args_list) == [2] * 4 + [3] * 4
    assert_same_numbers(extended, run(config(trials=200), "fresh"))


def test_its_shards_merge_into_the_whole_run():
    for number in 1, 2:
        run(config(trials=100), f"part-{number}", shard=f"{number}/2")
    merged = satlab.merge(["part-1", "part-2"], "merged", report=False)
    assert_same_numbers(merged, run(config(trials=100), "whole"))
