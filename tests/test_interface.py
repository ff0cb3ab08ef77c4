"""What has been released keeps working.

interface.json lists it. Add to that file when the interface grows; never change or remove an entry.
``python tests/test_interface.py`` prints today's.
"""

import inspect
import json
import tempfile
from pathlib import Path

import pytest
from helpers import faces, record, save_all
from typer.main import get_command

import facerep
from facerep.cli import app
from facerep.io.sources.demo import SAMPLES

PINNED = Path(__file__).with_name("interface.json")


def describe_commands():
    """Return each flag and argument of each command, with its default and its choices."""
    root = get_command(app)
    entries = {}
    for name, command in {"": root, **root.commands}.items():
        prefix = f"facerep {name}".strip()
        for parameter in command.params:
            flags = parameter.opts if parameter.param_type_name == "option" else ["ARGUMENT"]
            for flag in flags:
                entries[f"{prefix} {flag}"] = describe_command_parameter(parameter)
                for choice in getattr(parameter.type, "choices", ()):
                    entries[f"{prefix} {flag} {choice}"] = "choice"
    return entries


def describe_command_parameter(parameter):
    """Return what an option or argument takes: "required", "flag = False" or "value many"."""
    if parameter.required:
        return "required"
    description = "flag" if getattr(parameter, "is_flag", False) else "value"
    if parameter.multiple or parameter.nargs < 0:
        description += " many"
    if parameter.default is not None:
        description += f" = {parameter.default}"
    return description


def describe_signature(name, function):
    """Return each parameter's position and default, and the names of those that are required."""
    entries = {}
    required_names = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            continue
        passed_by = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"place {position}"
        default = parameter.default
        if default is parameter.empty:
            default = "required"
            required_names.append(parameter.name)
        entries[f"{name}({parameter.name})"] = f"{passed_by}: {default}"
    entries[f"{name} needs"] = " ".join(required_names)
    return entries


def describe_attributes(name, result):
    """Return the type of each public attribute of an object."""
    public = [attribute for attribute in dir(result) if not attribute.startswith("_")]
    return {f"{name}.{key}": type(getattr(result, key)).__name__ for key in public}


def describe_fields(name, value):
    """Return every path through a JSON record, with the type at its end."""
    entries = {name: type(value).__name__}
    if isinstance(value, dict):
        for key, inner in value.items():
            entries |= describe_fields(f"{name}.{key}", inner)
    elif isinstance(value, list) and value:
        entries |= describe_fields(f"{name}[]", value[0])
    return entries


def describe_library(photos, samples):
    """Return the package's public names and signatures, and the attributes of its results."""
    entries = {}
    for name in facerep.__all__:
        value = getattr(facerep, name)
        entries[name] = type(value).__name__
        if inspect.isfunction(value):
            entries |= describe_signature(name, value)

    face = facerep.representative_face(photos, skip_bad=True)
    results = {
        "face": face,
        "portrait": facerep.representative_portrait(samples, size="50x60"),
        "transformed": facerep.transform(samples[0], samples[1]),
    }
    for name, result in results.items():
        entries |= describe_attributes(name, result)
        entries |= describe_signature(f"{name}.save", result.save)
    entries |= describe_attributes("face.skipped[]", face.skipped[0])
    entries |= describe_attributes("solution", face.solution)
    return entries


def describe_records(photos, samples, folder):
    """Return the fields of each command's JSON record. Other files are written to ``folder``."""
    points = folder / "points.csv"
    points.write_text("name,x,y,weight\na,0,0,1\nb,4,0,1\nc,0,3,1\n")
    kinds = folder / "kinds.csv"
    kinds.write_text("id,kind\n01,a\n02,a\n03,b\n")
    output = ["-o", folder / "out.png", "--skip-bad"]
    arguments_by_command = {
        "transform": [samples[0], "--to", samples[1], "-o", folder / "stimuli"],
        "portrait": [*samples, "--table", kinds, "--group-by", "kind", "--size", "50x60", *output],
        "compute": [photos, "--size", "20x20", *output],
        "solve": [points],
    }
    entries = {}
    for command, arguments in arguments_by_command.items():
        entries |= describe_fields(f"{command} --json", record(command, *arguments))
    return entries


def describe_interface(folder):
    """Return the whole interface, in the form of interface.json. ``folder`` is for scratch."""
    photos = save_all(folder / "set", faces(4))
    (photos / "bad.png").touch()  # so that the results have a skipped image to describe
    samples = sorted(SAMPLES.glob("*.jpg"))[:3]
    entries = describe_commands()
    entries |= describe_library(photos, samples)
    entries |= describe_records(photos, samples, folder)
    return entries


def test_all_that_was_released_is_still_there(tmp_path):
    pinned = json.loads(PINNED.read_text())
    today = describe_interface(tmp_path)
    assert {key: today.get(key, "GONE") for key in pinned} == pinned


def test_solution_and_errors_keep_their_kind():
    solution = facerep.Solution([0.0], 1.0, 0.0, 3, True, "done")
    assert (solution.objective, solution.iterations, solution.message) == (1.0, 3, "done")
    with pytest.raises(facerep.FacerepError) as caught:
        facerep.solve([])
    assert isinstance(caught.value, ValueError)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(json.dumps(describe_interface(Path(name)), indent=0))
