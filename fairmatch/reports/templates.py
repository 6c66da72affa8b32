"""HTML pages from templates, in which users' text is always escaped."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined


def render(package: str, template: str, **content: object) -> bytes:
    loader = PackageLoader(package, ".")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    pages.filters["count"] = "{:,}".format
    pages.filters["embedded"] = lambda png: f"data:image/png;base64,{b64encode(png).decode()}"
    return pages.get_template(template).render(content).encode()
