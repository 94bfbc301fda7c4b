"""A report as one HTML file, with no script and nothing to fetch."""

import base64
from collections.abc import Mapping
from html import escape
from typing import NamedTuple

from jaxtruss.io.report.study_sections import Contents, Part, Picture
from jaxtruss.run.table import Table

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: 68rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { margin-bottom: 0.2rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #c9d0d9; }
nav { display: flex; flex-wrap: wrap; gap: 0.2rem 1.2rem; }
a { color: #0b5cad; }
.table { max-height: 42rem; overflow: auto; margin: 1.5rem 0; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; padding-bottom: 0.3rem; white-space: nowrap; }
th, td { padding: 0.15rem 0.6rem; white-space: nowrap; }
th { position: sticky; top: 0; background: #e6ebf1; }
tbody tr:nth-child(even) { background: #f5f7f9; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { max-width: 100%; }
figcaption, .note { color: #525c69; font-size: 13px; margin: 0.3rem 0; max-width: 48rem; }
@media print { nav { display: none; } .table { max-height: none; } table { font-size: 9px; } }
"""


class Image(NamedTuple):
    png: bytes
    width: int  # in CSS pixels


def page(contents: Contents, images: Mapping[Picture, Image]) -> str:
    """A picture with no image is left out, and so is a section with nothing else."""
    bodies = {
        escape(heading): "".join(_html(part, images) for part in parts)
        for heading, parts in contents.sections.items()
    }
    sections = list(enumerate(((heading, body) for heading, body in bodies.items() if body), 1))
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(contents.title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{escape(contents.title)}</h1>\n<p>{escape(contents.lead)}</p>\n<nav>",
        *(f'<a href="#section-{n}">{heading}</a>' for n, (heading, _) in sections),
        "</nav>",
        *(f'<h2 id="section-{n}">{heading}</h2>\n{body}' for n, (heading, body) in sections),
        "</body>\n</html>\n",
    ]
    return "\n".join(lines)


def _html(part: Part, images: Mapping[Picture, Image]) -> str:
    if isinstance(part, str):
        return f"<p>{escape(part)}</p>\n"
    if isinstance(part, Table):
        return f'<div class="table" tabindex="0">{part.to_html()}</div>\n'
    if part not in images:
        return ""
    source, caption = base64.b64encode(images[part].png).decode(), escape(part.caption)
    return (
        f'<figure><img alt="{caption}" width="{images[part].width}" '
        f'src="data:image/png;base64,{source}"><figcaption>{caption}</figcaption></figure>\n'
    )
