"""Viper folds only its own module's constants, so some are repeated. Here the copies are held equal."""

import ast
from pathlib import Path

import pytest

import protector
from protector import guard, kernel, stops

PACKAGE = Path(protector.__file__).parent


def constants(path):
    found = {}
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("const("):
            found[node.targets[0].id] = eval(ast.unparse(node.value.args[0]), {}, found)
    return found


@pytest.mark.parametrize(
    ("path", "originals"),
    [
        ("guard.py", (kernel, stops)),
        *((str(path.relative_to(PACKAGE)), (guard, kernel, stops)) for path in sorted(PACKAGE.glob("*/hardware.py"))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_repeated_constant_equals_its_original(path, originals):
    copies = {name[1:]: value for name, value in constants(PACKAGE / path).items() if name.startswith("_")}
    known = {name: value for module in reversed(originals) for name, value in vars(module).items()}
    shared = copies.keys() & known.keys()
    assert {name: copies[name] for name in shared} == {name: known[name] for name in shared}
    assert len(shared) > 20 or "esp32" in path
