"""A report as one HTML file that needs nothing else."""

import base64
import hashlib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from agrisector._version import __version__
from agrisector.report.content.blocks import Report
from agrisector.report.content.wording import unit_words
from agrisector.report.page import drawing

if TYPE_CHECKING:
    import jinja2

FILE_NAME = "report.html"
_TEMPLATES = Path(__file__).parent / "templates"


@cache
def environment() -> "jinja2.Environment":
    import jinja2

    from agrisector.report.page.bytecode import BytecodeBesideTemplates

    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        bytecode_cache=BytecodeBesideTemplates(),
        autoescape=True,
        optimized=False,  # Folding constants takes longer than a page saves by it.
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    templates.filters["unit"] = unit_words
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.globals["drawing"] = drawing
    return templates


def write_page(report: Report, file: Path) -> None:
    """Write the page. Its content policy lets no script run but its own, and nothing load."""
    style = (_TEMPLATES / "page.css").read_text("utf-8")
    script = (_TEMPLATES / "map.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    template = environment().get_template("page.html")
    html = template.render(
        report=report, style=style, script=script, digest=digest, version=__version__
    )
    file.write_bytes(html.encode())


def notebook_view(report: Report) -> str:
    """Return the first screen as a fragment that leaves the notebook's own style alone."""
    return environment().get_template("notebook.html").render(report=report)
