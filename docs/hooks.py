"""Lets the site hold the README and the examples, which lie outside this folder."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
PAGES = {"index.md": "README.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}


def on_files(files, config):
    linked = {
        path
        for page in (*ROOT.glob("docs/*.md"), *ROOT.glob("*.md"))
        for target in re.findall(r"\]\(([^)#:]+)", page.read_text(encoding="utf-8"))
        if (path := (page.parent / target).resolve()).is_file()
        and not path.is_relative_to(ROOT / "docs")
        and path.name not in PAGES.values()
    }
    outside = {path.relative_to(ROOT).as_posix(): path for path in linked}
    for name, path in (outside | {name: ROOT / file for name, file in PAGES.items()}).items():
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, **_):
    return re.sub(r"\]\((\.\./|docs/)", "](", markdown).replace("](README.md", "](index.md")
