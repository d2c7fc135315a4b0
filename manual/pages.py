"""MkDocs hook: the README as the home page, links that leave docs/, and the navigation."""

import logging
import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]

_LINK = re.compile(
    r"(?s:^```.*?^```)|`[^`\n]*`|\]\((?!\w+:)(?P<path>[^)#\s]+)(?P<anchor>#[^)]*)?\)", re.MULTILINE
)
_LANGUAGES = {".py": "python", ".jl": "julia", ".toml": "toml", ".json": "json", ".yml": "yaml"}
_ROOM_FOR_CODE = ".md-grid { max-width: 76rem }"  # lines of 110 characters
_log = logging.getLogger("mkdocs.hooks.pages")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme))
    files.append(File.generated(config, "wide.css", content=_ROOM_FOR_CODE))
    for page in files.documentation_pages():
        page.content_string = _relinked(page, files, config)
    listed = _existing(config.nav, files)
    others = [
        page.src_uri
        for page in files.documentation_pages()
        if not page.generated_by and repr(page.src_uri) not in repr(listed)
    ]
    config.nav = [*listed, {"More": others}] if others else listed
    return files


def _relinked(page: File, files: Files, config: MkDocsConfig) -> str:
    """The page, whose links are written for the repository, with those of the site."""
    folder = posixpath.dirname(page.src_uri)
    written_in = folder if page.generated_by else posixpath.join("docs", folder)

    def relink(link: re.Match[str]) -> str:
        if not link["path"] or files.get_file_from_path(posixpath.join(folder, link["path"])):
            return link[0]
        target = _in_site(posixpath.normpath(posixpath.join(written_in, link["path"])), files, config)
        return f"]({posixpath.relpath(target, folder or '.')}{link['anchor'] or ''})"

    return _LINK.sub(relink, page.content_string)


def _in_site(path: str, files: Files, config: MkDocsConfig) -> str:
    """Where a file of the repository is shown. One that has no page gets one."""
    if path == "README.md" or path.startswith("docs/"):
        return "index.md" if path == "README.md" else path.removeprefix("docs/")
    for example in (f"{path}/index.md", f"{posixpath.splitext(path)[0]}.md"):
        if files.get_file_from_path(example):
            return example
    shown, source = f"source/{path.lstrip('.')}.md", ROOT / path
    if source.is_file() and not files.get_file_from_path(shown):
        listing = f"````{_LANGUAGES.get(source.suffix, 'text')}\n{source.read_text(encoding='utf-8')}\n````"
        files.append(File.generated(config, shown, content=f"# {path}\n\n{listing}\n"))
    return shown


def _existing(entry: Any, files: Files) -> Any:
    """The navigation with its folders filled in, and without pages that are not there."""
    if isinstance(entry, list):
        found = [kept for each in entry if (kept := _existing(each, files))]
        return [item for each in found for item in (each if isinstance(each, list) else [each])]
    if isinstance(entry, dict):
        return {title: kept for title, each in entry.items() if (kept := _existing(each, files))}
    if entry.endswith("/"):
        return [page.src_uri for page in files.documentation_pages() if page.src_uri.startswith(entry)]
    if not files.get_file_from_path(entry):
        _log.info("The navigation names %s, which does not exist", entry)
        return None
    return entry
