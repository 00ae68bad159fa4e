"""Self-contained HTML pages. Every value is escaped, and images are embedded."""

from base64 import b64encode
from hashlib import sha256
from typing import Any


def render_page(package: str, template: str, **values: Any) -> str:
    """From `package`'s templates folder. A template may extend chaoskit's base.html."""
    import jinja2

    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (package, __package__)])
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["embed"] = _embed
    environment.filters["digest"] = _digest
    return environment.get_template(template).render(**values)


def _embed(image: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{b64encode(image).decode()}"


def _digest(script: str) -> str:
    """What a page's content security policy needs, to allow this script and no other."""
    return f"sha256-{b64encode(sha256(script.encode()).digest()).decode()}"
