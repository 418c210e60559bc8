"""`make docs`: gather the pages, add those made from the code, and have Sphinx build them strictly."""

import inspect
import json
import posixpath
import re
import shutil
import sys
from fnmatch import fnmatch
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

import typer.core
import typer.main
from sphinx.cmd.build import build_main

import vzvjax
from vzvjax.cli import app

ROOT = Path(__file__).parents[2]
SITE = ROOT / "out" / "docs"
NOTEBOOK = "from_data_to_decision.ipynb"
# The pages that live at the top of the repository, where people look for them.
OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
# A page goes under the first pattern that fits it, so a new page needs no entry here.
SECTIONS = {
    "Start": "install* tutorial.md notebook.md glossary.md",
    "Guides": "inputs.md study.md demography* calibrat* policy.md how* explore* report* "
    "results.md cluster.md",
    "Models": "models/foi.md models/reactivation.md models/immunity* models/posterior.md "
    "models/transmission.md models/solver* models/*",
    "Evidence": "validation.md validation/* performance.md",
    "Reference": "reference/commands.md api.md reference/*",
    "Development": "architecture.md contributing.md",
    "More": "*",
}
_LINK = re.compile(r"(!?)\[([^][]*)\]\((?!\w+:|#)([^)#\s]+)(#[^)\s]*)?\)")


def main() -> int:
    docs = ROOT / "docs"
    paths = {path.relative_to(docs).as_posix(): path for path in docs.rglob("*.md")}
    paths |= {page: ROOT / name for name, page in OUTSIDE.items()}
    downloads: set[str] = set()
    pages = {
        name: _relinked(name, path.read_text(encoding="utf-8"), downloads) for name, path in paths.items()
    }
    pages |= {"notebook.md": _notebook(), "reference/commands.md": _commands(), **_api_pages()}
    pages["index.md"] += _navigation(sorted(pages.keys() - {"index.md"}))
    with TemporaryDirectory() as scratch:
        source = shutil.copytree(docs, Path(scratch, "source"))
        copies = {f"downloads/{name}": (ROOT / name).read_text(encoding="utf-8") for name in downloads}
        for name, content in (pages | copies).items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_text(content, encoding="utf-8")
        shutil.rmtree(SITE, ignore_errors=True)
        options = [
            "--fail-on-warning",
            "--quiet",
            "--conf-dir",
            docs / "site",
            "--doctree-dir",
            Path(scratch, "trees"),
        ]
        failed = build_main([str(each) for each in (*options, source, SITE)])
    print("The manual has faults, listed above." if failed else f"Open {SITE / 'index.html'}")
    return failed


def _navigation(unplaced: list[str]) -> str:
    trees = []
    for title, patterns in SECTIONS.items():
        fitting = dict.fromkeys(name for each in patterns.split() for name in unplaced if fnmatch(name, each))
        unplaced = [name for name in unplaced if name not in fitting]
        if fitting:
            trees += ["", "```{toctree}", ":hidden:", f":caption: {title}", "", *fitting, "```"]
    return "\n".join(["", *trees, ""])


def _relinked(own: str, markdown: str, downloads: set[str]) -> str:
    """Links are written for the repository. One to a file outside docs/ becomes a download."""
    folder = "" if own in OUTSIDE.values() else posixpath.join("docs", posixpath.dirname(own))

    def relinked(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link[3]))
        if target in OUTSIDE or target.startswith("docs/"):
            page = OUTSIDE.get(target, target.removeprefix("docs/"))
            path = posixpath.relpath(page, posixpath.dirname(own) or ".")
            return f"{link[1]}[{link[2]}]({path}{link[4] or ''})"
        if (ROOT / target).is_file():
            downloads.add(target)
            return f"[{link[2]}](/downloads/{target})"
        return link[2] if (ROOT / target).is_dir() else link[0]

    return _LINK.sub(relinked, markdown)


def _notebook() -> str:
    cells = json.loads((ROOT / "docs" / NOTEBOOK).read_text(encoding="utf-8"))["cells"]
    first, *rest = (
        "".join(cell["source"])
        if cell["cell_type"] == "markdown"
        else f"```python\n{''.join(cell['source'])}\n```"
        for cell in cells
    )
    return "\n\n".join([first, f"[Download the notebook]({NOTEBOOK}) to run it in Jupyter.", *rest])


def _api_pages() -> dict[str, str]:
    modules = [f"vzvjax.models.{path.stem}" for path in (ROOT / "vzvjax" / "models").glob("[a-z]*")]
    pages = {"reference/api.md": _api_page("API reference", vzvjax)}
    for module in map(import_module, modules):
        if hasattr(module, "__all__"):
            pages[f"reference/{module.__name__}.md"] = _api_page(module.__name__, module)
    return pages


def _api_page(title: str, module: ModuleType) -> str:
    def directive(name: str) -> str:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        if module is not vzvjax and name in vzvjax.__all__ and getattr(vzvjax, name) is value:
            return f"`{name}` is :py:obj:`vzvjax.{name}`."
        if inspect.isclass(value):
            return f".. autoclass:: {path}\n   :members:"
        if callable(value):
            return f".. autofunction:: {path}"
        return f".. py:data:: {path}\n\n   A constant, of type `{type(value).__name__}`."

    directives = "\n\n".join(directive(name) for name in module.__all__)
    return f"# {title}\n\n```{{eval-rst}}\n{directives}\n```\n"


def _commands() -> str:
    parts = [
        "# Command reference",
        "This page is made from the commands themselves; `vzvjax COMMAND --help` prints the same. A "
        "command exits with 2 for input that cannot be used, and with 3 for a solve or a fit that failed.",
    ]

    def add(name: str, command: typer.core.TyperGroup | typer.core.TyperCommand) -> None:
        for child, each in getattr(command, "commands", {}).items():
            add(f"{name} {child}", each)
        if hasattr(command, "commands"):
            return
        rows, usage = ["| Argument | Default | Meaning |", "|---|---|---|"], [name]
        for each in command.params:
            is_option = each.param_type_name == "option"
            label = ", ".join(each.opts) if is_option else each.metavar or each.name.upper()
            label += f" {each.metavar}" if is_option and each.metavar else ""
            usage += [] if is_option else [label if each.required else f"[{label.strip('[]')}]"]
            is_unset = each.default is None or each.default is False
            default = "required" if each.required else "" if is_unset else f"`{each.default}`"
            meaning = (each.help or "").replace("|", "&#124;")
            rows.append(f"| `{label.replace('|', ' or ')}` | {default} | {meaning} |")
        parts.extend(
            [
                f"## {name}",
                command.help or "",
                f"```console\n{' '.join(usage)} [OPTIONS]\n```",
                "\n".join(rows),
            ]
        )

    add("vzvjax", typer.main.get_command(app))
    return "\n\n".join(parts)


if __name__ == "__main__":
    sys.exit(main())
