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


def commands():
    """Each flag and argument, with its default and the choices that it takes."""
    root, found = get_command(app), {}
    for name, command in {"": root, **root.commands}.items():
        for parameter in command.params:
            is_option = parameter.param_type_name == "option"
            for flag in parameter.opts if is_option else ["ARGUMENT"]:
                key = f"facerep {name} {flag}".replace("  ", " ")
                takes = "flag" if getattr(parameter, "is_flag", False) else "value"
                many = " many" if parameter.multiple or parameter.nargs < 0 else ""
                found[key] = "required" if parameter.required else f"{takes}{many}"
                if parameter.default is not None and not parameter.required:
                    found[key] += f" = {parameter.default}"
                for choice in getattr(parameter.type, "choices", ()):
                    found[f"{key} {choice}"] = "choice"
    return found


def signatures(functions):
    found = {}
    for name, function in functions.items():
        parameters = inspect.signature(function).parameters.values()
        parameters = [each for each in parameters if each.kind is not each.VAR_KEYWORD]
        for place, parameter in enumerate(parameters):
            way = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"place {place}"
            default = "required" if parameter.default is parameter.empty else parameter.default
            found[f"{name}({parameter.name})"] = f"{way}: {default}"
        found[f"{name} needs"] = " ".join(p.name for p in parameters if p.default is p.empty)
    return found


def attributes(name, result):
    public = (each for each in dir(result) if not each.startswith("_"))
    return {f"{name}.{each}": type(getattr(result, each)).__name__ for each in public}


def fields(name, value):
    """Every path through a JSON record, with the type at its end."""
    found = {name: type(value).__name__}
    if isinstance(value, dict):
        for key, inner in value.items():
            found |= fields(f"{name}.{key}", inner)
    elif isinstance(value, list) and value:
        found |= fields(f"{name}[]", value[0])
    return found


def interface(folder):
    photos = save_all(folder / "set", faces(4))
    (photos / "bad.png").touch()
    (folder / "points.csv").write_text("name,x,y,weight\na,0,0,1\nb,4,0,1\nc,0,3,1\n")
    face = facerep.representative_face(photos, skip_bad=True)
    public = {name: getattr(facerep, name) for name in facerep.__all__}
    functions = {name: each for name, each in public.items() if inspect.isfunction(each)}
    samples = sorted(SAMPLES.glob("*.jpg"))[:3]
    portrait = facerep.representative_portrait(samples, size="50x60")
    (folder / "kinds.csv").write_text("id,kind\n01,a\n02,a\n03,b\n")
    grouped = ("--table", folder / "kinds.csv", "--group-by", "kind", "--size", "50x60")
    step = facerep.transform(samples[0], samples[1])
    moved = ("transform", samples[0], "--to", samples[1], "-o", folder / "stimuli")
    out = ("-o", folder / "out.png", "--skip-bad")
    return (
        {name: type(each).__name__ for name, each in public.items()}
        | commands()
        | signatures(functions | {"face.save": face.save, "portrait.save": portrait.save})
        | signatures({"transformed.save": step.save})
        | attributes("transformed", step)
        | fields("transform --json", record(*moved))
        | attributes("face", face)
        | attributes("face.skipped[]", face.skipped[0])
        | attributes("portrait", portrait)
        | fields("portrait --json", record("portrait", *samples, *grouped, *out))
        | attributes("solution", face.solution)
        | fields("compute --json", record("compute", photos, "--size", "20x20", *out))
        | fields("solve --json", record("solve", folder / "points.csv"))
    )


def test_all_that_was_released_is_still_there(tmp_path):
    pinned, today = json.loads(PINNED.read_text()), interface(tmp_path)
    assert {key: today.get(key, "GONE") for key in pinned} == pinned


def test_solution_and_errors_keep_their_kind():
    solution = facerep.Solution([0.0], 1.0, 0.0, 3, True, "done")
    assert (solution.objective, solution.iterations, solution.message) == (1.0, 3, "done")
    with pytest.raises(facerep.FacerepError) as caught:
        facerep.solve([])
    assert isinstance(caught.value, ValueError)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(json.dumps(interface(Path(name)), indent=0))
