"""The docs' examples and links, and the direction of imports."""

import ast
import doctest
import re
import shlex
from pathlib import Path

import pytest
import typer

import fastwave as fw
from fastwave.cli.commands import app
from fastwave.methods.registry import METHODS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
COMMANDS = typer.main.get_command(app).commands
#: A package may import only those before it.
LAYERS = [
    *("_core", "_jit", "wavelets", "pywt", "formats", "data", "features", "svm", "classifiers"),
    *("search", "models", "methods", "jobs", "studies", "prediction", "ecg", "reports", "cli"),
]


def nodes(*packages):
    for path in (
        path for package in packages for path in (ROOT / "fastwave" / package).rglob("*.py")
    ):
        yield from ast.walk(ast.parse(path.read_text("utf-8")))


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    names = set()
    for node in nodes(package):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names |= {
                f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".") for alias in node.names
            }
    used = {name.split(".")[1] for name in names if name.startswith("fastwave.")} & set(LAYERS)
    assert used <= set(LAYERS[: LAYERS.index(package) + 1])


def test_every_package_has_a_layer_and_a_line_in_the_docs():
    packages = {path.parent.name for path in ROOT.glob("fastwave/*/__init__.py")}
    assert packages == set(LAYERS)
    table = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M)
    assert table == LAYERS


def test_nothing_above_the_methods_branches_on_their_names():
    compared = [
        node
        for node in nodes("studies", "prediction", "ecg", "reports", "cli")
        if isinstance(node, ast.Compare | ast.Match)
    ]
    constants = [
        n.value for node in compared for n in ast.walk(node) if isinstance(n, ast.Constant)
    ]
    assert len(constants) > 20
    assert not set(constants) & set(METHODS)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda p: p.name
)
@pytest.mark.long
def test_python_examples_run(page, monkeypatch, tmp_path, trained, recordings):
    monkeypatch.chdir(tmp_path)
    Path("model").symlink_to(trained()[0])
    Path("ecg.npz").symlink_to(recordings / "sim00.npz")
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 0) == (0, True)


def test_shell_examples_parse():
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    calls = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("fastwave ")]
    assert len(calls) > 10
    for name, *arguments in calls:
        assert COMMANDS[name].make_context(name, arguments).params


def test_links_between_pages_hold():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\(([^):#]+)[)#]", page.read_text("utf-8"))
    ]
    assert len(links) > 10
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_references_name_every_flag_and_every_public_name():
    manual = "".join(page.read_text("utf-8") for page in PAGES[1:])
    flags = {
        flag for command in COMMANDS.values() for param in command.params for flag in param.opts
    }
    assert [flag for flag in flags if flag.startswith("--") and f"`{flag}" not in manual] == []
    assert [name for name in fw.__all__ if f"::: fastwave.{name}\n" not in manual] == []
