"""Run the benchmark sections that are named on the command line, or else all of them.

A section is a function without arguments that prints its figures.
"""

import os
import platform
import subprocess
import sys

from benchmarks.measure import DATA

SECTIONS_BY_MODULE = {
    "processes": ["fei", "release", "london", "scale", "crowds", "dask"],
    "tables": ["tables"],
    "in_process": ["solver", "arrays", "routes"],
    "quality": ["robustness", "alignment"],
    "faces": ["faces"],
    "portraits": ["fairness", "sharpness", "obstacles", "ornaments"],
    "groups": ["significance", "group_tables"],
    "gallery": ["gallery"],
    "person": ["person"],
    "transforms": ["transform"],
    "app": ["app"],
    "equivalence": ["equivalence"],
}
MODULE_BY_SECTION = {
    section: module for module, sections in SECTIONS_BY_MODULE.items() for section in sections
}
# These sections generate their input, or use only the FEI images, which facerep can download.
SECTIONS_WITHOUT_TEST_DATA = (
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


def main(sections):
    unknown = [section for section in sections if section not in MODULE_BY_SECTION]
    if unknown:
        sys.exit(f"No section {', '.join(unknown)}. Choose from: {' '.join(MODULE_BY_SECTION)}")

    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    has_test_data = (DATA / "london").is_dir()
    for section in sections or MODULE_BY_SECTION:
        print(f"\n== {section}", flush=True)
        if has_test_data or section in SECTIONS_WITHOUT_TEST_DATA:
            run_section(section)
        else:
            print(f"Skipped: the photos are not in {DATA}; set FACEREP_TEST_DATA.")


def run_section(section):
    """Run a section in a new process.

    A command inherits the peak memory of the process that starts it. In a shared process, the
    memory of earlier sections would therefore count towards the commands of later ones.
    """
    code = f"from benchmarks.{MODULE_BY_SECTION[section]} import {section}; {section}()"
    subprocess.run([sys.executable, "-c", code], check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
