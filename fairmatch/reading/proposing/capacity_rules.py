"""Further columns of the capacities that are rules: a minimum, or a limit that several share."""

from fairmatch.reading.proposing.bounds import is_bound, other_words, says_least, says_most
from fairmatch.reading.proposing.columns import Block, Column
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.vocabulary import NAMES, RESOURCES, SEATS, mentions
from fairmatch.reading.tables import quoted, words


def propose_rules(draft: DraftReading) -> None:
    if draft.lacks("limits"):
        _propose_shared_limits(draft)
    if draft.lacks("minimum"):
        _propose_minimum(draft)
    loose = [column for column in draft.unused() if is_bound(column.header) and column.counts]
    if loose and draft.keys.strict:
        text = f"{draft.page.titles(loose)} looks like a limit, but does not say on what"
        question = f"{draft.name}: {text} (market.strict is set). Is it to stay unused?"
        draft.ask(question, {"limits": draft.reading.limits})


def unused_numbers(draft: DraftReading) -> Block:
    return [c for c in draft.unused() if c.kind == "number" or is_bound(c.header)]


def named_owners(draft: DraftReading, limit: Column) -> Block:
    """The columns that a bound's header names, as "Supervisor limit" names "Supervisor"."""
    if not is_bound(limit.header):
        return []
    names = draft.block("names")
    others = [c for c in draft.page.columns if c.counts and c not in names]
    owners = [c for c in others if not is_bound(c.header) and _words_for(c, limit)]
    return sorted(owners, key=lambda c: len(words(c.header)))


def _propose_minimum(draft: DraftReading) -> None:
    page, counted = draft.page, other_words(" ".join(c.header for c in draft.block("seats")))
    least = [c for c in draft.unused() if says_least(c.header) and not named_owners(draft, c)]
    plain = [column.number for column in least if not other_words(column.header, counted)]
    draft.choose_column("minimum", "the minimum sizes", plain)
    # One compound word may mean a least number of people, or a least age.
    compounds = [column for column in least if len(words(column.header)) == 1]
    if compounds and not plain:
        text = f"is {page.titles(compounds[:1])} the fewest people that a resource must get?"
        answers = {"minimum": page.name_of(compounds[0])}, {"minimum": None}
        draft.ask(f"{draft.name}: {text}", *answers)


def _propose_shared_limits(draft: DraftReading) -> None:
    """Such as each supervisor's limit over all her projects."""
    plain, doubted = [], []
    for column in unused_numbers(draft):
        header, named = column.header, named_owners(draft, column)
        if not (says_least(header) or says_most(header) or mentions(header, SEATS - {"size"})):
            continue  # "Room size" describes the room.
        fitting = [c for c in draft.unused() if c.kind == "text" and _has_one_limit_each(c, column)]
        is_bare_maximum = says_most(header) and not (mentions(header, SEATS) or other_words(header))
        owners = named or (fitting if is_bare_maximum else [])
        for owner in owners[:1]:
            bound = "minimum" if says_least(header) else "maximum"
            limit = {"per": draft.page.name_of(owner), bound: draft.page.name_of(column)}
            if named and not other_words(header, _words_for(owner, column)):
                plain.append(limit)
            elif owner in fitting:
                doubted.append(limit)
    draft.propose(limits=plain)
    if doubted:
        per, title = (quoted([name]) for name in doubted[0].values())
        text = f"does {title} limit the people over all the resources of one {per}?"
        draft.ask(f"{draft.name}: {text}", {"limits": plain + doubted}, {"limits": plain})


def _words_for(owner: Column, limit: Column) -> set[str]:
    """The words in the limit's header that stand for the owner."""
    own = [word for word in words(owner.header) if len(word) > 3 and word not in NAMES | RESOURCES]
    return {word for word in words(limit.header) if any(part in word for part in own)}


def _has_one_limit_each(owner: Column, limit: Column) -> bool:
    """Whether each of the owner's values has one limit, and some stand beside several resources."""
    stated = {row for row in zip(owner.cells, limit.cells, strict=True) if row[1]}
    return len(stated) == len({who for who, _ in stated}) and owner.uniqueness < 1
