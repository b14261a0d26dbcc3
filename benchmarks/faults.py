"""The long run of the fault simulator. `--seed N` replays one seed and prints its story."""

import argparse
import os
import sys
import time
import traceback
from collections import Counter
from multiprocessing import Pool

from controller.simulator.faults.bad_day import CYCLES_A_SEED, BadDay
from controller.simulator.faults.verdict import Breach


def try_seed(seed: int) -> tuple[int, Counter[str], str | None]:
    try:
        return seed, BadDay(seed).run(), None
    except Breach as breach:
        return seed, Counter(), str(breach)
    except Exception:
        return seed, Counter(), traceback.format_exc()


def replay(seed: int) -> None:
    day = BadDay(seed)
    day.tell = lambda text: print(f"{day.world.now:10.2f}  {text}")
    farm = day.world.farm
    print(farm.supply, farm.pump, farm.schedule, farm.safety, sep="\n")
    for valve in farm.valves:
        print(valve.id, valve.flow, valve.duration or "", farm.connections[valve.id].device)
    try:
        day.run()
    except Breach as breach:
        sys.exit(f"seed {seed}: {breach}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--seed", type=int)
    options = parser.parse_args()
    if options.seed is not None:
        replay(options.seed)
        return
    seeds = range(options.first_seed, options.first_seed + options.cycles // CYCLES_A_SEED)
    began, totals, failures = time.monotonic(), Counter[str](), 0
    with Pool(options.jobs) as pool:
        for seed, counts, failure in pool.imap_unordered(try_seed, seeds, 4):
            totals += counts
            if failure:
                failures += 1
                print(f"seed {seed}: {failure}", flush=True)
    for name, count in sorted(totals.items()):
        print(f"{count:>9,}  {name}")
    print(f"{failures} of {len(seeds)} seeds failed, in {time.monotonic() - began:.0f} s")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
