"""HTML pages from templates, in which users' text is always escaped."""

from base64 import b64encode
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from fairmatch.notices import Counted, Sentence
from fairmatch.reports.language import Language


def render(package: str, template: str, language: Language | None, **content: object) -> bytes:
    """With a `language`, each notice and whole number that the template shows is put in that."""
    return _pages(package, language).get_template(template).render(content).encode()


@cache  # It keeps its templates compiled, and each amendment of a round renders two.
def _pages(package: str, language: Language | None) -> Environment:
    pages = Environment(
        loader=PackageLoader(package, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=language.say if language else None,
    )
    pages.globals |= {"language": language, "Sentence": Sentence, "Counted": Counted}
    pages.filters["embedded"] = lambda png: f"data:image/png;base64,{b64encode(png).decode()}"
    return pages
