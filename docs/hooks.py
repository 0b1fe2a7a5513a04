"""For MkDocs: the README is the site's first page, and the options are the program's own help."""

import argparse
import re
from functools import partial
from pathlib import Path

from pyiso.cli import parser_of
from pyiso.registry import summaries

README = Path(__file__).resolve().parents[1] / "README.md"
HELP_MARKER = "<!-- help -->"


def help_sections() -> str:
    sections = []
    for command in summaries():
        parser = parser_of(command)
        parser.formatter_class = partial(argparse.HelpFormatter, width=82)
        parser.color = False
        sections.append(f"### pyiso {command}\n\n```text\n{parser.format_help()}```\n")
    return "\n".join(sections)


def on_files(files, config):
    from mkdocs.structure.files import File  # the tests use the rest without MkDocs

    text = re.sub(r"\]\(docs/", "](", README.read_text("utf-8"))
    files.append(File.generated(config, "index.md", content=text))
    return files


def on_page_markdown(markdown, **_):
    markdown = markdown.replace("](../README.md", "](index.md")
    return markdown.replace(HELP_MARKER, help_sections()) if HELP_MARKER in markdown else markdown
