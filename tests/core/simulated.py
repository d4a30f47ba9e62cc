"""Small SimPy models of the interruptions and of the batch machine. They share no code with the package."""

import random
from collections import deque

import numpy as np
import simpy


def assert_within_interval(expected, samples, widest=0.15):
    """`expected` lies in the interval from 20 batch means, which is narrow enough to tell.

    The interval is of 99.9%, so that some fifty comparisons hold together with a chance of 95%.
    """
    kept = np.asarray(samples[len(samples) // 20 :], dtype=float)
    means = [part.mean() for part in np.array_split(kept, 20)]
    margin = 3.883 * np.std(means, ddof=1) / 20**0.5
    assert margin < widest * abs(expected)
    assert abs(np.mean(means) - expected) < margin


def gamma_time(rng, mean, scv):
    return lambda: rng.gammavariate(1 / scv, mean * scv) if scv else mean


def stopping_machines(*, rate, job, machines=1, arrival_scv=1, jobs=25_000, seed=1, **stops):
    """Queue and cycle times of jobs, and the waits of PMs. Each time is a (mean, SCV) pair.

    `stops`: failure=(uptime, repair, basis), warmup=time, setup=(run length, time), pm=(interval, time).
    """
    rng, env = random.Random(seed), simpy.Environment()
    waiting, idle, seen = deque(), deque(), {"queue": [], "cycle": [], "pm": []}

    def wait_for(time):
        return env.timeout(gamma_time(rng, *time)())

    def process():
        work = gamma_time(rng, *job)()
        while "failure" in stops and (up := rng.expovariate(1 / stops["failure"][0])) < work:
            yield env.timeout(up)
            yield wait_for(stops["failure"][1])
            work -= up
        yield env.timeout(work)

    def requests(due, bell):
        while True:
            yield env.timeout(rng.expovariate(1 / stops["pm"][0]))
            due.append(env.now)
            if bell[0] in idle:
                idle.remove(bell[0])
                bell[0].succeed()

    def serve(arrived, cold):
        if cold and "warmup" in stops:
            yield wait_for(stops["warmup"])
        seen["queue"].append(env.now - arrived)
        if "setup" in stops and rng.random() < 1 / stops["setup"][0]:
            yield wait_for(stops["setup"][1])
        yield from process()
        seen["cycle"].append(env.now - arrived)

    def machine():
        due, bell = deque(), [None]
        if "pm" in stops:
            env.process(requests(due, bell))
        while True:
            if waiting:
                yield from serve(waiting.popleft(), cold=False)
            elif due:
                seen["pm"].append(env.now - due.popleft())
                yield wait_for(stops["pm"][1])
            else:
                bell[0] = env.event()
                idle.append(bell[0])
                if "failure" in stops and stops["failure"][2] == "time":
                    yield bell[0] | env.timeout(rng.expovariate(1 / stops["failure"][0]))
                else:
                    yield bell[0]
                if not bell[0].triggered:
                    idle.remove(bell[0])
                    yield wait_for(stops["failure"][1])
                elif bell[0].value is not None:
                    yield from serve(bell[0].value, cold=True)

    def source():
        for _ in range(jobs):
            yield wait_for((1 / rate, arrival_scv))
            if idle:
                idle.popleft().succeed(env.now)
            else:
                waiting.append(env.now)

    for _ in range(machines):
        env.process(machine())
    env.run(env.process(source()))
    return seen


def batch_machine(*, gap, batch_time, least, most, lots):
    """For each batch: its size, when it left, and the queue then. For each lot: its waits.

    `gap` and `batch_time` draw a time. A lot that arrives at the instant of a start is in time for it.
    """
    env = simpy.Environment()
    waiting, asleep = deque(), []
    seen = {"size": [], "left": [], "queue": [], "wait": [], "wait to batch": []}

    def source():
        for _ in range(lots):
            yield env.timeout(gap())
            waiting.append(env.now)
            if asleep and len(waiting) >= least:
                asleep.pop().succeed()

    def machine():
        while True:
            if len(waiting) < least:
                asleep.append(env.event())
                yield asleep[0]
            batch = [waiting.popleft() for _ in range(min(most, len(waiting)))]
            seen["wait"] += [env.now - arrived for arrived in batch]
            seen["wait to batch"] += [max(0, batch[least - 1] - arrived) for arrived in batch]
            yield env.timeout(batch_time())
            if env.peek() == env.now:
                yield env.timeout(0)
            seen["size"].append(len(batch))
            seen["left"].append(env.now)
            seen["queue"].append(len(waiting))

    env.process(machine())
    env.run(env.process(source()))
    return seen


def geometric_time(rng, chance):
    """Steps until the first success."""
    scale = -1 / float(np.log1p(-chance))
    return lambda: 1 + int(rng.expovariate(1) * scale)
