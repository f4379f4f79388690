import time

import psutil


def wait_for(condition, seconds=60):
    """The condition's first true value. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def busy_children(process, count):
    """A command's worker processes, once that many are at work."""

    def busy():
        children = psutil.Process(process.pid).children()
        working = [child for child in children if child.cpu_times().user > 0.2]
        return working if len(working) == count else None

    return wait_for(busy)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
