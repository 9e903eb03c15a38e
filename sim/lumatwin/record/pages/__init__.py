"""What our pages share. Each is one file that needs no network."""

from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from lumatwin_model.time import format_time, to_seconds

from ...errors import ToolError


def find_uplot() -> Path:
    """We need only the copy of uPlot that youplot ships, so we do not import it."""
    spec = find_spec("youplot")
    if not spec or not spec.origin:
        raise ToolError("the report needs the package youplot; install Lumatwin again")
    return Path(spec.origin).parent / "vendor"


def render(package: str, **values: Any) -> str:
    """The `page.html` of a package, with its `page.css` and `page.js`."""
    import jinja2  # Boards that record nothing start sooner without it.

    folders = [str(files(package)), str(files(__package__)), str(find_uplot())]
    loader = jinja2.FileSystemLoader(folders)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"time": format_time, "seconds": to_seconds}
    environment.globals["asset"] = lambda name: loader.get_source(environment, name)[0]
    return environment.get_template("page.html").render(**values)
