import cProfile
import pstats

import numpy as np
import plain_model
import pytest
from plain_model import assert_same_run
from plain_topology import uneven

import idiograph as idg

SMALL = {"seed": 1, "params": idg.Parameters(clusters=30)}
FIXED = [idg.Injection(50, 1, 2), idg.Knockout(60, 90, 2), idg.Transfer(115, 4, 1)]


def eventful(run):
    now = run[-1]
    largest, weakest = int(now.populations.argmax()), int(now.populations[5:].argmin()) + 5
    if now.time % 20 == 0:
        return idg.Injection(now.time, largest, 1, add=True)
    return [idg.Transfer(now.time + 5, weakest, 1)] if now.time < 110 else None


@pytest.mark.parametrize("topology", [None, uneven(30)], ids=["dense", "topology"])
@pytest.mark.parametrize("traces", [None, []])
def test_a_run_equals_one_that_was_given_its_decisions(topology, traces, tmp_path):
    options, decide = SMALL | {"topology": topology}, idg.Decide(range(0, 121, 10), eventful)
    run = idg.simulate(120, interventions=[decide, *FIXED], traces=traces, **options)
    plain = idg.simulate(120, interventions=run.interventions, **options)
    assert len(run.interventions) == 3 + 7 + 5
    assert run.clearance_times().equals(plain.clearance_times())
    assert_same_run(run, plain)
    run.save(tmp_path / "run.h5")
    assert_same_run(idg.load(tmp_path / "run.h5"), plain)
    later = [idg.Decide(range(60, 121, 10), eventful), *FIXED[1:]]
    assert_same_run(run.branch(59, interventions=later), plain)


def test_each_decision_sees_the_state_of_the_plain_equations():
    seen = {}

    def watch(run):
        seen[run.steps] = run, run.antigen[-1]
        return [idg.Injection(run.steps, 7, run.steps)]

    run = idg.simulate(
        12, interventions=[idg.Decide([9, 3], watch), idg.Injection(9, 1, 4)], **SMALL
    )
    states = list(plain_model.states(run, run.interventions))
    for time, (kept, antigen) in seen.items():
        np.testing.assert_allclose(kept[-1].weights, states[time][0], atol=1e-12)
        assert (
            antigen[7] == kept.antigen[-1, 7] == kept[-1].antigen[7] < time == run.antigen[time, 7]
        )
    assert seen[9][1][1] == 4


def test_a_decision_sees_an_earlier_one_of_its_time_and_may_plan_another():
    def again(run):
        return idg.Injection(run.steps, 2, run[-1].antigen[1] + 1)

    first = idg.Decide(0, lambda run: [idg.Injection(0, 1, 5), idg.Decide(2, again)])
    run = idg.simulate(2, interventions=[first, idg.Decide(0, again)], **SMALL)
    assert [dose.amount for dose in run.interventions] == [5, 6, run.antigen[2, 1] + 1]


def test_deciding_at_every_step_is_linear():
    seen = []

    def decide(run):
        seen.append(run[-1])
        return idg.Injection(run.steps, 1, run.antigen[-1, 2])

    def calls(steps):
        dose = idg.Decide(range(steps), decide)
        profile = cProfile.Profile()
        profile.runcall(idg.simulate, steps, interventions=[dose], **SMALL)
        stats = pstats.Stats(profile)
        assert sum(row[0] for key, row in stats.stats.items() if key[2] == "_make_rows") == 1
        return stats.total_calls

    calls(2)
    assert calls(1000) < 12 * calls(100)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (
            lambda run: [idg.Injection(4, 1, 1)],
            r"At time 5.*line \d+: .*time is 4, but must be .* 5 to 9",
        ),
        (lambda run: [idg.Injection(10, 1, 1)], "At time 5.*time is 10"),
        (lambda run: 1 / 0, r"raised ZeroDivisionError.* at time 5 .*line \d+: .*1 / 0"),
        (lambda run: (1 / 0 for _ in "a"), "raised ZeroDivisionError"),
        (lambda run: 150, "At time 5.*holds 150"),
        (lambda run: idg.Decide(5, print), "at a later time"),
        (lambda run: idg.Knockout(6, None, 3), r"Transfer\(time=8.* falls within Knockout"),
    ],
)
def test_a_bad_decision_is_named(function, message):
    with pytest.raises(ValueError, match=message):
        idg.simulate(9, interventions=[idg.Decide(5, function), idg.Transfer(8, 3, 1)], **SMALL)


@pytest.mark.parametrize(
    ("times", "function", "message"),
    [
        ([], len, "at least one time"),
        (1.5, len, "is 1.5"),
        (10, len, "is 10"),
        (1, 2, "function is 2"),
    ],
)
def test_bad_times_are_refused_before_any_work(times, function, message):
    with pytest.raises(ValueError, match=message):
        idg.simulate(9, interventions=[idg.Decide(times, function)])
