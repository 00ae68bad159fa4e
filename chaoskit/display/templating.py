"""Self-contained HTML pages. Every value is escaped, and images are embedded."""

from base64 import b64encode
from typing import Any


def render_page(package: str, template: str, **values: Any) -> str:
    """From `package`'s templates folder. A template may extend chaoskit's base.html."""
    import jinja2

    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (package, __package__)])
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["embed"] = _embed
    return environment.get_template(template).render(**values)


def _embed(image: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{b64encode(image).decode()}"
