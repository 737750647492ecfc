"""Times the peers of one workload, and prints what `runPeers` reads."""
import importlib
import json
import sys
import time

runs, absent = [], []


def optional(name):
    """The module, or None after noting that it is missing."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        absent.append(f"{name} was not timed: {error}")
        return None


def measure(peer, work, judge=lambda value: {}, repeats=5):
    """Records the best processor time of `work`, with what `judge` says of its value.

    Quick work is repeated for a second, as `steady` does on the other side."""
    seconds = []
    while len(seconds) < repeats or sum(seconds) < 1:
        start = time.process_time()
        value = work()
        seconds.append(time.process_time() - start)
    runs.append({"peer": peer, "seconds": min(seconds), **judge(value)})


def main(workloads):
    """Calls the workload that the command line names."""
    workloads[sys.argv[1]](*json.loads(sys.argv[2]))
    print(json.dumps({"runs": runs, "absent": absent}))
