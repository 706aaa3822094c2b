"""The host's imports point down, and only the client speaks the protocol."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import dci

ROOT = Path(dci.__file__).parent
LAYERS = [
    {"__init__", "__main__"},
    {"api", "cli"},
    {"live"},
    {"workflows"},
    {"exports"},
    {"reports"},
    {"device", "virtual"},
    {"tables", "store"},
    {"geodesy"},
    {"geometry"},
    {"disk", "loopback", "progress"},
    {"errors"},
]


def imports():
    """For each module, the modules of the package that it imports."""
    modules = {path.relative_to(ROOT).with_suffix("").parts: path for path in ROOT.rglob("*.py")}
    found = {module: set() for module in modules}
    for module, path in modules.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
                found[module] |= {source, *((*source, a.name) for a in node.names)} & modules.keys()
    return found


def test_imports_point_down_and_never_round():
    depth = {name: at for at, layer in enumerate(LAYERS) for name in layer}
    for module, others in imports().items():
        upward = [
            each for each in others if each[0] != module[0] and depth[each[0]] <= depth[module[0]]
        ]
        assert not upward, module
    TopologicalSorter(imports()).prepare()


def test_only_the_client_holds_the_link():
    users = [module for module, others in imports().items() if ("device", "link") in others]
    assert users == [("device", "client")]


def test_the_list_of_commands_needs_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "dci", "--help"]
    log = subprocess.run(command, capture_output=True, check=True).stderr.decode()
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert loaded & {"typer", "numpy", "serial"} == {"typer"}
