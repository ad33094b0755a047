"""The bench still runs, and its check of answers can fail. Nothing here is judged by its time."""
import subprocess
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "bench"))

import auto  # noqa: E402
import contests  # noqa: E402
import growth  # noqa: E402
import race  # noqa: E402
from measure import ROOT, Bench, WrongAnswer  # noqa: E402
from peer import saved_settings  # noqa: E402
from points import Point, largest_error  # noqa: E402

HOPF = Point("HB", {"tau": 2.0}, 1e-8)


def test_bifex_and_the_baseline_find_the_same_hopf_point(program):
    done = subprocess.run([sys.executable, ROOT / "bench" / "run.py", "--build",
                           program.path.parent, "--repeats", "1", "kaddar-dense"],
                          text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert "| dense eigenvalues, cheapest |" in done.stdout


@pytest.mark.skipif(not auto.installed(), reason="AUTO is not installed")
def test_bifex_and_auto_find_the_same_points(program):
    bench, contest = Bench(program.path.parent, program.folder, 1), contests.reactor()
    contest.peer.prepare(bench)
    assert race.our_turn(bench, contest).error < 1e-8
    assert race.peer_turn(bench, contest, saved_settings("reactor").cautious).error < 1e-6


@pytest.mark.parametrize("job", growth.GROWTHS[:-1], ids=lambda job: job.title)
def test_a_small_job_of_each_growth_passes_its_check(program, job):
    bench = Bench(program.path.parent, program.folder, 1)
    assert job.job(bench, job.size // 5).megabytes > 0


def test_the_error_is_that_of_the_nearest_point():
    found = [Point("HB", {"tau": 2 + 1e-8, "period": 3}), Point("AT", {"tau": 1})]
    assert largest_error([HOPF], found, {"HB"}) == pytest.approx(5e-9, rel=1e-6)


@pytest.mark.parametrize("found, words", [
    ([], "missing"),
    ([Point("LP", {"tau": 2.0})], "missing"),
    ([Point("HB", {"tau": 2.000001})], "missing"),
    ([Point("HB", {"tau": float("nan")})], "missing"),
    ([HOPF, Point("HB", {"tau": 3.0})], "false HB"),
])
def test_a_missed_rough_or_false_point_is_a_wrong_answer(found, words):
    with pytest.raises(WrongAnswer, match=words):
        largest_error([HOPF], found, {"HB"})
