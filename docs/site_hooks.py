"""Make a site of pages that are written to be read in the repository. MkDocs calls these."""

import logging
import os
import re
from inspect import ismodule
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import smokecast

DOCS = Path(__file__).resolve().parent
ROOT_PAGES = ("README.md", "CONTRIBUTING.md")
API_PAGE = "reference/api.md"
_RELATIVE_LINK = re.compile(r"\[(?P<text>[^\]]*)\]\((?!\w+:)(?P<path>[^)#]+)(?P<anchor>#[^)]*)?\)")
#: Under `mkdocs`, so that a warning fails a strict build.
log = logging.getLogger("mkdocs.hooks")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name in ROOT_PAGES:
        files.append(File.generated(config, name, abs_src_path=str(DOCS.parent / name)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.src_uri == API_PAGE:
        markdown += "".join(f"\n::: {name}\n" for name in public_names())
    return _RELATIVE_LINK.sub(lambda link: _on_site(link, page.file), markdown)


def public_names() -> list[str]:
    names = []
    for name in smokecast.__all__:
        member = getattr(smokecast, name)
        if ismodule(member):
            names += [f"{member.__name__}.{inner}" for inner in member.__all__]
        elif callable(member):
            names.append(f"smokecast.{name}")
    return names


def _on_site(link: re.Match[str], file: File) -> str:
    """Point a link at its page on the site. Source files have none, so theirs become text."""
    target = (Path(file.abs_src_path).parent / link["path"]).resolve()
    if target.parent == DOCS.parent and target.name in ROOT_PAGES:
        target = DOCS / target.name
    if target.is_relative_to(DOCS):
        path = Path(os.path.relpath(target, (DOCS / file.src_uri).parent)).as_posix()
        return f"[{link['text']}]({path}{link['anchor'] or ''})"
    if not target.exists():
        log.warning("%s links to %s, which does not exist.", file.src_uri, link["path"])
    return link["text"]
