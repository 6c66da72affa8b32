"""Random programmes as files: invented headers, any layout, and extra columns in every table."""

import csv
from string import ascii_lowercase

import numpy as np

from tests.support import lists_by_name, pairs_of

LAYOUTS = [
    *("choices", "numbered choices", "headless", "one cell", "ranks", "scores", "grid", "long"),
    *("tiers", "ticks", "padded", "words", "choices by number"),
]
TEXT_EXTRAS = ["time", "email", "class", "yes", "remark"]
EXTRAS = [*TEXT_EXTRAS, "age", "year"]


def extra_cells(rng, word):
    """For each kind of extra column, a function that draws one cell."""
    few = [word() for _ in range(3)]
    return {
        "time": lambda: (
            f"2026-03-{rng.integers(10, 28)} {rng.integers(10, 23)}:{rng.integers(10, 60)}"
        ),
        "email": lambda: f"{word()}@example.org",
        "class": lambda: rng.choice(few),
        "yes": lambda: rng.choice(["Ja", "Nein"]),
        "remark": lambda: " ".join(word() for _ in range(6)) * (rng.random() < 0.4),
        "age": lambda: rng.integers(40, 60),
        "year": lambda: rng.integers(1, 4),
    }


class Programme:
    """`tables` are its rows, `reading` is their true reading, and `meant` what they should give.

    A table is built as columns, each a header and its cells, with the field that it serves.
    """

    def __init__(self, seed, layout, further_tables=()):
        self.rng = rng = np.random.default_rng(seed)
        self.tables, self.reading, self.meant = {}, {}, {}
        self.name_parts = self.names(rng.integers(8, 30), layout != "headless")
        self.people = [" ".join(name) for name in zip(*self.name_parts, strict=True)]
        self.places = [self.word() for _ in range(rng.integers(4, 8))]
        if layout == "choices by number":
            self.places = list(map(str, rng.choice(range(1, 30), 7, replace=False)))
        self.longest = int(rng.integers(3, min(len(self.places) - (layout == "ticks"), 5) + 1))
        shortest = 1 if layout == "padded" else rng.choice([2, self.longest])
        lengths = [1, 1, self.longest, *rng.integers(shortest, self.longest + 1, len(self.people))]
        lengths = lengths[2 * (layout != "padded") :][: len(self.people)]
        self.lists = [list(map(str, rng.choice(self.places, n, replace=False))) for n in lengths]
        self.tiers = [[[y] for y in own] for own in self.lists]
        self.is_seated = rng.random() < 0.5 or "limits" in further_tables
        self.preferences(layout)
        self.meant["lists"] = {
            x: [*map(sorted, t)] for x, t in zip(self.people, self.tiers, strict=True)
        }
        for table in ["capacities"] * self.is_seated + list(further_tables):
            getattr(self, table)()

    def word(self):
        return "".join(self.rng.choice(list(ascii_lowercase), self.rng.integers(6, 9))).title()

    def names(self, count, may_be_in_two):
        """As one column, or as two in which a given name and a surname are shared."""
        style = self.rng.integers(3 + may_be_in_two)
        if style == 3:
            given, family = ([self.word() for _ in range(count)] for _ in "ab")
            given[1], family[-1] = given[3], family[2]
            return [given, family]
        make = [
            self.word,
            lambda: f"{self.word()} {self.word()}",
            lambda: f"s{self.rng.integers(1e9)}",
        ]
        return [[make[style]() for _ in range(count)]]

    def extras(self, kinds, owners):
        """None or one column, with the same cell wherever the owner is the same."""
        cell = extra_cells(self.rng, self.word)[self.rng.choice(kinds)]
        cells = {owner: cell() for owner in dict.fromkeys(owners)}
        return [(None, self.word(), [cells[owner] for owner in owners])] * self.rng.integers(2)

    def name_columns(self, who):
        return [("names", self.word(), [part[x] for x in who]) for part in self.name_parts]

    def add(self, table, names, own, kinds, has_header=True, may_turn=True, **fields):
        """Lays the columns out among extra ones, and notes the reading that describes them."""
        owners = list(zip(*(cells for _, _, cells in names), strict=True))
        before, between, after = (self.extras(kinds, owners) if kinds else [] for _ in "abc")
        columns = [*before, *names, *between, *own, *after]
        transposed = bool(may_turn and self.rng.random() < 0.15)
        reading = {"header": int(has_header), "transposed": transposed, **fields}
        for position, (field, header, _) in enumerate(columns, 1):
            name = header if has_header and self.rng.random() < 0.5 else position
            if field in ("names", "columns"):
                reading.setdefault(field, []).append(name)
            elif field:
                reading[field] = name
        lines = [[header, *cells][not has_header :] for _, header, cells in columns]
        self.tables[table] = lines if transposed else list(zip(*lines, strict=True))
        self.reading[table] = reading

    def preferences(self, layout):
        names = self.name_columns(range(len(self.people)))
        if layout == "long":
            rows = [(x, y, k) for x, own in enumerate(self.lists) for k, y in enumerate(own, 1)]
            who, what, ranks = zip(*rows, strict=True)
            own = [("resource", self.word(), what), ("value", self.word(), ranks)]
            names = self.name_columns(who)
            self.add("preferences", names, own, EXTRAS, layout="long", values="ranks")
        elif layout in ("ranks", "scores", "grid", "words"):
            own, fields = self.matrix(layout)
            # Only a table of resources tells a year from a score, or a matrix from its transpose.
            kinds = EXTRAS if self.is_seated or layout != "scores" else EXTRAS[:-1]
            fields["layout"] = "matrix"
            self.add("preferences", names, own, kinds, may_turn=self.is_seated, **fields)
        else:
            own, fields = self.choices(layout)
            # Two columns of numbers beside ticks could as well be a matrix beside a question.
            is_headed, kinds = layout != "headless", TEXT_EXTRAS if layout == "ticks" else EXTRAS
            fields["layout"] = "choices"
            self.add("preferences", names, own, kinds * is_headed, is_headed, **fields)

    def matrix(self, layout):
        stem, words = self.word(), [self.word() for _ in range(3)]
        if layout == "words":
            self.tiers = [[t for t in (own[:1], own[1:]) if t] for own in self.lists]
        show, fields = {
            "ranks": (str, {"values": "ranks"}),
            "scores": (lambda rank: 9.5 - rank, {"values": "scores"}),
            "grid": (lambda rank: f"{rank}. {stem}", {"values": "ranks"}),
            "words": (lambda rank: words[rank > 1], {"values": words[:2], "blanks": words[2:]}),
        }[layout]
        label = f"{self.word()}? [{{}}]" if layout == "grid" else "{}"
        blank = words[2] if layout == "words" else ""

        def cells(place):
            return [show(own.index(place) + 1) if place in own else blank for own in self.lists]

        return [("columns", label.format(place), cells(place)) for place in self.places], fields

    def choices(self, layout):
        rng, stem, blank = self.rng, self.word(), self.word() * (layout == "padded")
        separator = str(rng.choice([";", ", "]))
        if layout == "ticks":
            self.tiers = [[[y for y in self.places if y in own]] for own in self.lists]
            cells = [separator.join(own) for (own,) in self.tiers]
            return [("columns", stem, cells)], {"cell": "tied"}
        if layout == "one cell":
            return [("columns", stem, [*map(separator.join, self.lists)])], {"cell": "ranked"}
        fields = {
            "blanks": [blank] if blank else [],
            "cell": "tied" if layout == "tiers" else "ranked",
        }
        if layout == "tiers":
            cuts = [rng.integers(1, len(own)) for own in self.lists]
            self.tiers = [[own[:cut], own[cut:]] for own, cut in zip(self.lists, cuts, strict=True)]
        is_numbered = layout in ("numbered choices", "choices by number") or rng.random() < 0.3
        return [
            (
                "columns",
                f"{stem} {k + 1}" if is_numbered else self.word(),
                [separator.join(own[k]) if k < len(own) else blank for own in self.tiers],
            )
            for k in range(max(map(len, self.tiers)))
        ], fields

    def capacities(self):
        seats = self.rng.integers(2, 9, len(self.places)).tolist()
        own = [("seats", self.rng.choice([self.word(), "Capacity"]).item(), seats)]
        self.meant["seats"] = dict(zip(self.places, seats, strict=True))
        self.meant["minimums"] = [int(self.rng.random() < 0.3)] * len(seats)
        own += [("minimum", "Min", self.meant["minimums"])] * self.meant["minimums"][0]
        self.add("capacities", [("names", self.word(), self.places)], own, EXTRAS[1:])

    def merits(self):
        everyone, places = range(len(self.people)), sorted({y for own in self.lists for y in own})
        marks = self.rng.integers(300, 900, (len(everyone), len(places))) / 10 + 0.01
        layout = self.rng.choice(["single", "matrix", "long"]).item()
        names = self.name_columns(everyone)
        if layout == "single":
            marks[:] = marks[:, :1]
            own = [("value", self.word(), marks[:, 0])]
        elif layout == "matrix":
            own = [("columns", y, column) for y, column in zip(places, marks.T, strict=True)]
        else:
            names = self.name_columns(np.repeat(everyone, len(places)))
            own = [
                ("resource", self.word(), places * len(everyone)),
                ("value", self.word(), marks.ravel()),
            ]
        self.add("merits", names, own, EXTRAS, layout=layout, values="scores")
        self.meant["merits"] = {
            (self.people[x], y): marks[x, places.index(y)] for x in everyone for y in self.lists[x]
        }

    def groups(self):
        kinds = [self.word(), self.word()]
        groups = [kinds[x % 2] for x in range(len(self.people))]
        own = [("group", self.rng.choice([self.word(), "Group"]).item(), groups)]
        self.add("groups", self.name_columns(range(len(groups))), own, EXTRAS)
        self.meant["groups"] = dict(zip(self.people, groups, strict=True))

    def priorities(self):
        """As classes from 1, or as a flag of 1 or 0."""
        is_flag, is_first = self.rng.random() < 0.5, [x % 3 == 0 for x in range(len(self.people))]
        own = [("value", self.word(), [int(f) if is_flag else 2 - f for f in is_first])]
        values = "scores" if is_flag else "ranks"
        names = self.name_columns(range(len(is_first)))
        self.add("priorities", names, own, EXTRAS, values=values, resource=None)
        self.meant["first"] = set(self.people[::3])

    def forbidden(self):
        who = [x for x, own in enumerate(self.tiers) if len(own) > 1 == len(own[-1])][:4]
        if who:
            own = [("resource", self.word(), [self.tiers[x][-1][0] for x in who])]
            self.add("forbidden", self.name_columns(who), own, EXTRAS)
            for x in who:
                self.meant["lists"][self.people[x]].pop()

    def limits(self):
        name, places = self.word(), self.places[:2]
        own = [("resource", self.word(), places), ("maximum", "Max", [3, 3])]
        self.add("limits", [("names", "Limit", [name, name])], own, EXTRAS, group=None)
        self.meant["limits"] = [f"{name} (at most 3)"]

    def write(self, folder):
        for table, rows in self.tables.items():
            with (folder / table).open("w", newline="") as file:
                csv.writer(file, delimiter=self.rng.choice([",", ";", "\t"])).writerows(rows)
        return {table: folder / table for table in self.tables}

    def misreadings(self, market):
        """The parts of the market that are not as they were meant."""
        limits, width = market.limits, market.shape[1]
        first = market.pair_individual[limits.pair_priority == 0] if "first" in self.meant else []
        found = {
            "lists": lists_by_name(market),
            "seats": dict(zip(market.resources, market.capacities.tolist(), strict=True)),
            "minimums": limits.least[:width].tolist(),
            "merits": {pair: merit for pair, (_, merit) in pairs_of(market).items()},
            "groups": dict(zip(market.individuals, market.groups or (), strict=False)),
            "first": {market.individuals[x] for x in first},
            "limits": [limits.in_words(number) for number in range(width, len(limits))],
        }
        meant = {"limits": []} | self.meant
        return [part for part in meant if found[part] != meant[part]]
