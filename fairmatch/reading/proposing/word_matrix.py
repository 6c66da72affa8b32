"""A matrix of words that we do not know, such as "Ideal" and "Cannot attend".

Like ranked choices, its columns draw on one set of words. Unlike them, its rows repeat a word.
"""

from collections.abc import Iterator

from fairmatch.reading.proposing.choice_cells import lists_in, pooled, without_placeholders
from fairmatch.reading.proposing.choice_columns import place_of, sharing_values
from fairmatch.reading.proposing.columns import Block, chance_of_no_repeat
from fairmatch.reading.proposing.draft import Candidate
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.page import Page
from fairmatch.reading.proposing.vocabulary import is_headed_as_choice


def word_matrix_candidates(page: Page, hints: Hints) -> Iterator[Candidate]:
    if not page.header or "columns" in hints.stated or hints.grades:
        return
    ignored = hints.ignored(page.sheet)
    texts = [c for c in page.columns if c.kind == "text" and c.number not in ignored]
    numeric = sum(column.kind == "number" for column in page.columns)
    for block in sharing_values(texts):
        are_resources = pooled(block).share_in({*hints.resources, *hints.individuals}) >= 0.5
        if are_resources or is_headed_as_choice(block[0].header):
            continue
        if not (share := _share_of_rows_that_repeat(block, hints)):
            continue
        # With few repeats it is as likely as choices with a slip or two, and so is asked about.
        as_choices = 3.5 + 2 * (place_of(block[0]) >= 0)
        points = 2.0 * (len(block) > numeric) if share > 0.4 else as_choices
        naming = (column for column in texts if column.uniqueness == 1)
        points += AGREEMENT * any(column.share_in(hints.resources) > 0.5 for column in naming)
        fields = {"layout": "matrix", **page.fields, "columns": page.names_of(block)}
        yield Candidate(points, fields)


def _share_of_rows_that_repeat(block: Block, hints: Hints) -> float:
    """0 unless words repeat about as often as if each column were answered by itself."""
    rows = without_placeholders(lists_in(block, None), hints)
    several = [listed for row in rows if len(listed := [cell for cell in row if cell]) > 1]
    repeating = sum(len(set(listed)) < len(listed) for listed in several)
    expected = len(several) - sum(chance_of_no_repeat(several))
    return repeating / len(several) if repeating >= max(2, expected / 2) else 0
