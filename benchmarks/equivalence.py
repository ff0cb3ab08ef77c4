"""Run every command with the last release and with this checkout, and compare what they give.

Three things are compared: the pictures, pixel by pixel; the data (exit status, JSON records,
landmark files, tables); and the wording of messages and reports. A picture that differs is measured
by its RMS difference inside the face, in levels of 255. Numbers in a message or in a report's text
count as wording. A report's scripts and styles are not compared, apart from their pictures.

``CASES`` in the environment is a regular expression that picks cases by name. The outputs stay in
outputs/equivalence. They show real people, so they are never committed. The release's outputs are
reused, so delete a case's folder after changing its command.
"""

import base64
import csv
import difflib
import html
import io
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageSequence
from scipy.spatial import ConvexHull

from benchmarks.app import AppProcess
from benchmarks.measure import DATA, FACEREP, RELEASE, check_target, released_command
from facerep.faces.detection.search import detect_faces
from facerep.io.sources.source import Source

FOLDER = Path("outputs", "equivalence").resolve()
EXAMPLE_TABLES = Path("data").resolve()
MAX_FACE_RMS = 0.5  # levels of 255

PICTURE_SUFFIXES = (".png", ".jpg", ".tif", ".gif", ".webp")
EMBEDDED_PICTURE = re.compile(r"data:image/(?:png|jpeg|webp);base64,([\w+/=]+)")
# Fields of a JSON record that hold sentences, and fields that differ between releases by design.
WORDING_FIELDS = ("warnings", "message", "reason")
VERSION_FIELDS = ("version", "versions")

# An argument with * or [...] stands for the matching files. The test data is linked as data/.
CASES = {
    "compute-12": "compute --set 12 -o face.npy --json --report report.html",
    "compute-all": "compute --all -o face.npy --json",
    "compute-summary": "compute --set 30 --weights uniform --drop-outliers --bit-depth 16",
    "compute-streamed": "compute --set 40 --memory 1MB -o face.npy --json",
    "compute-newton": "compute --set 20 --method newton --stop gap -o face.npy --json",
    "compute-modified": "compute --set 20 --method modified-weiszfeld -o face.npy --json",
    "compute-norm-1.5": "compute --set 8 --norm 1.5 --size 100x120 -o face.npy --json",
    "compute-norm-1": "compute --set 9 --norm 1 -o face.npy --json",
    "compute-dask": "compute --set 12 --scheduler local --jobs 2 -o face.npy --json",
    "compute-mixed-sizes": "compute data/house/01.jpg data/fei/1a.jpg",
    "align-detected": (
        "compute data/canada --align shape --save-landmarks points --save-aligned aligned"
        " -o face.npy --json"
    ),
    "align-eyes": (
        "compute data/london/00*.jpg --align eyes --landmarks data/london --gray"
        " --save-landmarks points --landmark-format tem -o face.npy --json"
    ),
    "align-fei": (
        "compute --set 20 --align shape --landmarks data/fei_landmarks"
        " --save-landmarks points --landmark-format tps -o face.npy --json"
    ),
    "align-hard": "compute data/congress/missed --align shape -o face.npy --json",
    "align-person": (
        "compute data/london_smiling/00*.jpg --align shape --person data/london/002_03.jpg"
        " -o face.npy --json"
    ),
    "portrait-demo": "portrait --demo --report report.html",
    "portrait-four": "portrait data/london/00[1-4]*.jpg --landmarks data/london -o p.npy --json",
    "portrait-one": "portrait data/house/01.jpg --mask oval --gray --json",
    "portrait-london": "portrait data/london -o p.png --json",
    "portrait-house": "portrait data/house/0*.jpg --background transparent -o p.png --json",
    "portrait-senate": "portrait data/senate/*1.jpg --head soft --texture 2 -o p.png --json",
    "portrait-no-model": "portrait data/house/1*.jpg --data-dir empty --size 300x400 -o p.png",
    "portrait-turned": "portrait data/london_turned --background #d7d7d7 -o p.png --json",
    "portrait-celeba": "portrait data/celeba/0*.jpg -o p.png --json",
    "portrait-cats": "portrait data/cats --landmarks data/cats --mask face -o p.png --json",
    "portrait-fei": "portrait --set 130 --landmarks data/fei_landmarks -o p.png --json",
    "portrait-crowd": "portrait data/crowds/2*.jpg --faces all -o p.png --json",
    "portrait-snapshots": "portrait data/snapshots/sixties -o p.png --json",
    "groups-table": (
        "portrait data/london/0[0-2]*.jpg --table data/london_info.csv --group-by face_gender"
        " -o p.png --json --report report.html"
    ),
    "groups-folders": "portrait data/london_turned --group-by folder --size 250x300 -o p.png",
    "transform-pair": (
        "transform data/london_smiling/00[2-4]*.jpg --from data/peers/f_white.jpg"
        " --to data/peers/m_white.jpg --amount -1,0.5,3 -o out --save-landmarks points --json"
    ),
    "transform-smile": (
        "transform data/london/002_03.jpg --to data/london_smiling/003_08.jpg --amount 1"
        " --mask face -o t.png --json"
    ),
    "transform-morph": (
        "transform data/house/13.jpg --to data/celeba/14.jpg --region all --amount 0:1:3 -o m.gif"
    ),
    "transform-mirror": "transform data/senate/001.jpg --to mirror --mask oval -o t.png --json",
    "transform-folder": "transform data/fei/1a.jpg --to data/congress/missed --shape 0.5 -o t.png",
    "transform-given": (
        "transform data/london/003_03.jpg --to data/london/009_03.jpg --landmarks data/london"
        " --colour 0.5 -o t.png --json"
    ),
    "solve-plane": "solve tables/depots.csv --plot plot.png --json",
    "solve-summary": "solve tables/depots.csv --norm 1.3",
    "solve-globe": "solve tables/cities.csv --plot plot.png --json",
    "reproduce": "reproduce 1 3 4 -o out",
    "fetch": "fetch --models --from data/models --data-dir cache",
    "app": "app data/house/0[1-4].jpg",
}


@dataclass
class Outputs:
    """Everything that one run gave."""

    pictures: dict = field(default_factory=dict)
    """Arrays of levels from 0 to 255, by the name of the file and the number of the frame."""
    data: dict = field(default_factory=dict)
    """Values that must be equal, by the name of the file or the path in a JSON record."""
    wording: list = field(default_factory=list)
    """The lines of the messages, and the sentences of the reports."""


def equivalence():
    """Compare the cases that ``CASES`` picks."""
    pattern = os.environ.get("CASES", "")
    names = [name for name in CASES if re.search(pattern, name)]
    if not names:
        sys.exit(f"No case matches {pattern}. Choose from: {' '.join(CASES)}")

    face_differences = []
    failed = []
    changed_data = []
    reworded = []
    for name in names:
        before, after = run_both(name)
        face_differences += compare_pictures(name, before.pictures, after.pictures)
        if after.data["status"] != b"0":
            failed.append(name)
        if compare_data(name, before.data, after.data):
            changed_data.append(name)
        if compare_wording(name, before.wording, after.wording):
            reworded.append(name)

    identical = face_differences.count(None)
    worst = max(filter(None, face_differences), default=0)
    print(f"{len(names)} cases; {identical} of {len(face_differences)} pictures are bit for bit")
    # Two runs that fail in the same way agree, but leave no picture to compare.
    print(f"  cases that ended with an error: {' '.join(failed) or 'none'}")
    print(f"  cases with other data: {' '.join(changed_data) or 'none'}")
    print(f"  cases with other wording (see wording.diff): {' '.join(reworded) or 'none'}")
    check_target("largest RMS difference in a face, levels", worst, at_most=MAX_FACE_RMS)


def run_both(name):
    """Return the outputs of the release, which are kept for the next time, and of this checkout."""
    released_folder = FOLDER / RELEASE / name
    if not (released_folder / "status").exists():
        run_case(released_command(), CASES[name], released_folder)
    checkout_folder = FOLDER / "checkout" / name
    run_case([FACEREP], CASES[name], checkout_folder)
    return read_outputs(released_folder), read_outputs(checkout_folder)


def run_case(program, command_line, folder):
    """Run one command in an empty ``folder``, and leave its streams and exit status there."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    (folder / "data").symlink_to(DATA)
    (folder / "tables").symlink_to(EXAMPLE_TABLES)
    arguments = expand_patterns(command_line.split(), folder)
    if arguments[0] == "app":
        save_app_portrait(program, [folder / path for path in arguments[1:]], folder)
        status = 0
    else:
        result = subprocess.run(program + arguments, cwd=folder, capture_output=True, check=False)
        (folder / "stdout").write_bytes(result.stdout)
        (folder / "stderr").write_bytes(result.stderr)
        status = result.returncode
    (folder / "status").write_text(str(status))


def expand_patterns(arguments, folder):
    """Replace each argument that is a glob pattern by its matches in ``folder``, as shells do."""
    expanded = []
    for argument in arguments:
        if "*" not in argument and "[" not in argument:
            expanded.append(argument)
            continue
        matches = sorted(folder.glob(argument))
        if not matches:
            sys.exit(f"No file matches {argument}")
        expanded += [str(path.relative_to(folder)) for path in matches]
    return expanded


def save_app_portrait(program, photos, folder):
    """Start the app with ``photos``, and save the portrait that its page would show."""
    with AppProcess(*photos, program=program) as app:
        (folder / "portrait.png").write_bytes(app.wait_for_portrait(len(photos)))


def read_outputs(folder):
    """Return what a run left in ``folder``. The links to its inputs are not followed."""
    outputs = Outputs()
    for parent, _, file_names in sorted(os.walk(folder)):
        for file_name in sorted(file_names):
            path = Path(parent, file_name)
            read_output(str(path.relative_to(folder)), path, outputs)
    return outputs


def read_output(name, path, outputs):
    """Add one file to the pictures, the data or the wording, as its kind requires."""
    content = path.read_bytes()
    if path.suffix == ".npy":
        image = np.load(path)
        outputs.pictures[name] = 255 * image
        outputs.data[f"{name}:dtype"] = image.dtype.name
    elif path.suffix in PICTURE_SUFFIXES:
        read_picture(name, content, outputs)
    elif path.suffix == ".html":
        read_report(name, content.decode(), outputs)
    elif name == "stdout" and content.startswith(b"{"):
        read_record("record", json.loads(content), outputs)
    elif name in ("stdout", "stderr"):
        case_folder = str(path.parent.resolve())
        outputs.wording += content.decode().replace(case_folder, ".").splitlines()
    elif path.suffix == ".csv":
        rows = csv.DictReader(content.decode().splitlines())
        outputs.data[name] = [row | {"seconds": None} for row in rows]  # Timings vary.
    else:
        outputs.data[name] = content


def read_picture(name, content, outputs):
    """Add each frame of a picture, and the record that facerep embeds in its own PNG files."""
    with Image.open(io.BytesIO(content)) as image:
        for key, text in image.info.items():
            if isinstance(text, str) and text.startswith("{"):
                read_record(f"{name}:{key}", json.loads(text), outputs)
        for number, frame in enumerate(ImageSequence.Iterator(image)):
            pixels = np.asarray(frame.convert("RGB") if frame.mode == "P" else frame)
            outputs.pictures[f"{name}[{number}]"] = pixels / np.iinfo(pixels.dtype).max * 255
            outputs.data[f"{name}[{number}]:dtype"] = pixels.dtype.name
            outputs.data[f"{name}[{number}]:duration"] = frame.info.get("duration")


def read_report(name, page, outputs):
    """Add a report's embedded pictures and its visible text."""
    for number, encoded in enumerate(EMBEDDED_PICTURE.findall(page)):
        read_picture(f"{name}#{number}", base64.b64decode(encoded), outputs)
    without_code = re.sub(r"(?s)<(script|style)\b.*?</\1>", "", page)
    text = html.unescape(re.sub(r"<[^>]*>", " ", without_code))
    outputs.wording += re.split(r"(?<=\.) ", " ".join(text.split()))


def read_record(name, value, outputs):
    """Add each value in a JSON record under its path, such as ``record.images.0.weight``."""
    last_key = name.rpartition(".")[2]
    if last_key in WORDING_FIELDS:
        outputs.wording.append(f"{name}: {value}")
    elif last_key in VERSION_FIELDS:
        return
    elif isinstance(value, dict | list) and value:
        items = value.items() if isinstance(value, dict) else enumerate(value)
        for key, inner in items:
            read_record(f"{name}.{key}", inner, outputs)
    else:
        outputs.data[name] = value


def compare_pictures(case, before, after):
    """Return each picture's RMS difference in the face, or None if it is bit for bit the same."""
    differences = []
    for name in sorted(before.keys() | after.keys()):
        old = before.get(name)
        new = after.get(name)
        if old is None or new is None or old.shape != new.shape:
            print(f"{case}: {name} is missing, or has another size")
            differences.append(np.inf)
        elif np.array_equal(old, new):
            differences.append(None)
        elif not np.isfinite(new - old).all():
            # A difference of NaN would be passed over by max().
            print(f"{case}: {name} has values that are not finite")
            differences.append(np.inf)
        else:
            squares = (new - old) ** 2
            in_face = np.sqrt(squares[face_region(old)].mean())
            overall = np.sqrt(squares.mean())
            print(f"{case}: {name} differs by {in_face:.3g} in the face, {overall:.3g} overall")
            differences.append(in_face)
    return differences


def face_region(levels):
    """Return the convex hull of a picture's landmarks as a mask; all of it if it shows no face."""
    height, width = levels.shape[:2]
    faces = detect_faces(Source("picture", pixels=np.rint(levels).astype(np.uint8)))
    if not faces:
        return np.ones((height, width), bool)
    points = np.column_stack([faces[0].shape.real, faces[0].shape.imag])
    hull = points[ConvexHull(points).vertices]
    mask = Image.new("1", (width, height))
    ImageDraw.Draw(mask).polygon(hull.ravel().tolist(), fill=1)
    return np.asarray(mask)


def compare_data(case, before, after):
    """Print the first few values that differ, and return whether any does."""
    names = sorted(before.keys() | after.keys())
    changed = [name for name in names if before.get(name, "absent") != after.get(name, "absent")]
    for name in changed[:3]:
        print(f"{case}: {name} was {before.get(name)!r:.60}, and is {after.get(name)!r:.60}")
    return bool(changed)


def compare_wording(case, before, after):
    """Write the lines that differ beside the case's outputs, and return whether any does."""
    lines = list(difflib.unified_diff(before, after, lineterm="", n=0))
    if lines:
        (FOLDER / "checkout" / case / "wording.diff").write_text("\n".join(lines))
    return bool(lines)
