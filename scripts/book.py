"""The hooks with which MkDocs makes the manual a book."""

import json
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
# The pages, and the files that they may link to.
CONTENTS = ["*.md", "LICENSE-*", "docs/**/*.md", "docs/*.css", "docs/images/*.png", "examples/*", "schema/*"]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Lay the book out as the repository is laid out, so that one link works in both."""
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = [path.relative_to(ROOT).as_posix() for pattern in CONTENTS for path in ROOT.glob(pattern)]
    return Files(
        theme + [File(path, str(ROOT), config.site_dir, config.use_directory_urls) for path in paths]
    )


def on_post_build(config: MkDocsConfig) -> None:
    """The search index holds each text twice, under its page and under its section. Keep the sections."""
    path = Path(config.site_dir, "search/search_index.json")
    index = json.loads(path.read_text(encoding="utf-8"))
    index["docs"] = [entry for entry in index["docs"] if "#" in entry["location"]]
    path.write_text(json.dumps(index), encoding="utf-8")
