"""Run the sections that are named, or all, one after another."""

import os
import platform
import subprocess
import sys

from benchmarks import processes
from benchmarks.measure import DATA

WHOLE_PROCESSES = {
    "fei": processes.fei,
    "london": processes.london,
    "scale": processes.scale,
    "dask": processes.dask,
}
IN_PROCESS = ("solver", "arrays", "routes", "robustness", "alignment")
SECTIONS = [*WHOLE_PROCESSES, *IN_PROCESS]

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"No section {', '.join(unknown)}. Choose from: {' '.join(SECTIONS)}")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for section in sys.argv[1:] or SECTIONS:
    print(f"\n== {section}", flush=True)
    if section in ("london", "alignment") and not (DATA / "london").is_dir():
        print(f"Skipped: the London set is not in {DATA / 'london'}; set FACEREP_TEST_DATA.")
    elif section in WHOLE_PROCESSES:
        WHOLE_PROCESSES[section]()
    else:
        # A child's peak memory starts at its parent's, so this process never loads NumPy.
        module = "quality" if section in ("robustness", "alignment") else "in_process"
        code = f"from benchmarks.{module} import {section}; {section}()"
        subprocess.run([sys.executable, "-c", code], check=True)
