"""Run the sections that are named, or all, one after another."""

import os
import platform
import subprocess
import sys

from benchmarks.measure import DATA

# Each section's module. Those of `processes` and `tables` time whole processes.
SECTIONS = {
    section: module
    for module, sections in {
        "processes": "fei release london scale crowds dask",
        "tables": "tables",
        "in_process": "solver arrays routes",
        "quality": "robustness alignment",
        "faces": "faces",
        "portraits": "fairness sharpness obstacles ornaments",
        "groups": "significance group_tables",
        "gallery": "gallery",
        "person": "person",
        "transforms": "transform",
        "app": "app",
        "equivalence": "equivalence",
    }.items()
    for section in sections.split()
}
NEED_NO_PHOTOS = (
    "fei",
    "release",
    "scale",
    "dask",
    "tables",
    "solver",
    "arrays",
    "routes",
    "robustness",
)

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"No section {', '.join(unknown)}. Choose from: {' '.join(SECTIONS)}")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for section in sys.argv[1:] or SECTIONS:
    print(f"\n== {section}", flush=True)
    if section not in NEED_NO_PHOTOS and not (DATA / "london").is_dir():
        print(f"Skipped: the photos are not in {DATA}; set FACEREP_TEST_DATA.")
    else:
        # A child's peak memory starts at its parent's, so each section starts afresh.
        code = f"from benchmarks.{SECTIONS[section]} import {section}; {section}()"
        subprocess.run([sys.executable, "-c", code], check=True)
