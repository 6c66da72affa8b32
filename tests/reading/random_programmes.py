"""Random programmes as files: invented headers, any layout, and extra columns in every table."""

import csv
from itertools import chain, combinations, zip_longest
from string import ascii_lowercase
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from fairmatch.model.constraints import Kind
from fairmatch.model.rule_book import RuleBook
from tests.support import lists_by_name, pairs_of

LAYOUTS = [
    *("choices", "numbered choices", "headless", "one cell", "ranks", "scores", "grid", "long"),
    *("tiers", "ticks", "padded", "words", "choices by number"),
    *("tied columns", "joined", "slots", "sign-up", "labelled ends"),
]
PACKINGS = ["zipped", "several files", "another table below", "one file for all"]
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
        if layout in ("joined", "slots"):
            self.divide_places(layout)
        self.preferences(layout)
        self.meant["lists"] = {
            x: [*map(sorted, t)] for x, t in zip(self.people, self.tiers, strict=True)
        }
        for table in ["capacities"] * self.is_seated + list(further_tables):
            getattr(self, table)()
        if layout in ("joined", "slots") and self.is_seated:
            self.reading["capacities"]["section_of"] = None

    def divide_places(self, layout):
        """Each runs in two parts: groups, of which she chooses one, or slots, with a list each."""
        self.parts, self.undivided = [self.word(), self.word()], self.places
        self.places = [f"{y} {part}" for part in self.parts for y in self.undivided]
        if layout == "joined":
            self.tiers = [
                [[f"{y} {self.rng.choice(self.parts)}"] for y in own] for own in self.lists
            ]
            self.is_seated = True  # Nothing else shows that two columns belong together.
        else:
            both = [zip(own, self.rng.permutation(own), strict=True) for own in self.lists]
            self.tiers = [
                [[f"{y} {part}" for y, part in zip(ys, self.parts, strict=True)] for ys in own]
                for own in both
            ]
        self.lists = [[y for tier in own for y in tier] for own in self.tiers]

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
            name = header if has_header and self.rng.random() < 0.5 and header else position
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
        elif layout in ("tied columns", "joined", "slots"):
            self.grouped_choices(layout, names)
        elif layout == "sign-up":
            self.sign_ups()
        elif layout in ("ranks", "scores", "grid", "words", "labelled ends"):
            own, fields = self.matrix(layout)
            # Only a table of resources tells a year from a score, or a matrix from its transpose.
            kinds = (
                EXTRAS if self.is_seated or layout in ("ranks", "grid", "words") else EXTRAS[:-1]
            )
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
        ends = {1: f"5 - {stem} {words[0]}", 5: f"1 - {stem} {words[1]}"}
        show, fields = {
            "labelled ends": (lambda rank: ends.get(rank, 6 - rank), {"values": "scores"}),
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

    def grouped_choices(self, layout, names):
        """Shapes in which `columns` is no flat list."""
        stem, ranks = self.word(), range(self.longest)

        def column(header, rank, part=0, word=0):
            tiers = (own[rank] if rank < len(own) else [] for own in self.tiers)
            return "columns", header, [t[part].split()[word] if t[part:] else "" for t in tiers]

        if layout == "tied columns":  # A merged header stands over the first of its columns.
            self.tiers = [[own[:2], own[2:]][: 1 + (len(own) > 2)] for own in self.lists]
            spots = [(0, 0), (0, 1), *((1, k) for k in range(self.longest - 2))]
            own = [column(self.word() * (part == 0), rank, part) for rank, part in spots]
        elif layout == "joined":
            stems = stem, self.word()
            own = [column(f"{stems[w]} {k + 1}", k, word=w) for k in ranks for w in (0, 1)]
        else:
            slots = list(enumerate(self.parts))
            own = [column(f"{slot}: {stem} {k + 1}", k, at) for at, slot in slots for k in ranks]
        self.add("preferences", names, own, EXTRAS, may_turn=False, layout="choices")
        flat = (reading := self.reading["preferences"]).pop("columns")
        if layout == "tied columns":
            reading["columns"] = [flat[:2], flat[2:]]
        elif layout == "joined":
            reading["columns"] = [{"join": flat[2 * k : 2 * k + 2]} for k in ranks]
        else:
            halves = flat[: self.longest], flat[self.longest :]
            reading["slots"] = dict(zip(self.parts, halves, strict=True))

    def sign_ups(self):
        self.tiers, self.is_seated = [[own] for own in self.lists], True
        pairs = list(zip(self.people, self.lists, strict=True))
        rows = [[y, *(x for x, own in pairs if y in own)] for y in self.places]
        is_turned = bool(self.rng.random() < 0.7)
        self.tables["preferences"] = [*zip_longest(*rows, fillvalue="")] if is_turned else rows
        self.reading["preferences"] = {
            "layout": "choices",
            "rows": "resources",
            "transposed": is_turned,
            "header": 0,
            "names": [1],
            "columns": [{"first": 2, "last": None}],
        }

    def capacities(self):
        seats = self.rng.integers(2, 9, len(self.places)).tolist()
        if "slots" in self.reading["preferences"] and self.rng.random() < 0.5:
            self.meant["seats"] = dict(zip(self.places, seats, strict=True))
            own = [
                ("columns", *slot)
                for slot in zip(self.parts, np.split(np.array(seats), 2), strict=True)
            ]
            self.add("capacities", [("names", self.word(), self.undivided)], own, TEXT_EXTRAS[1:])
            return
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

    def together(self):
        """Two with a choice in common name each other, and a third names one of them."""
        pairs = combinations(range(1, len(self.people)), 2)
        a, b = next((a, b) for a, b in pairs if set(self.lists[a]) & set(self.lists[b]))
        wishes = {a: b, b: a, 0: a}
        cells = [self.people[wishes[x]] if x in wishes else "" for x in range(len(self.people))]
        own = [("partner", self.word(), cells)]
        self.add("together", self.name_columns(range(len(cells))), own, EXTRAS)
        self.meant["together"] = {self.people[a], self.people[b]}
        del self.meant["lists"]  # A team has one list.
        self.meant.pop("minimums", None)

    def limits(self):
        name, places = self.word(), self.places[:2]
        own = [("resource", self.word(), places), ("maximum", "Max", [3, 3])]
        self.add("limits", [("names", "Limit", [name, name])], own, EXTRAS, group=None)
        self.meant["limits"] = [f"{name} (at most 3)"]

    def save(self, path, rows):
        with path.open("w", newline="") as file:
            csv.writer(file, delimiter=self.rng.choice([",", ";", "\t"])).writerows(rows)
        return path

    def write(self, folder):
        return {table: self.save(folder / table, rows) for table, rows in self.tables.items()}

    def pack(self, folder, packing):
        """As `write`, with the preferences in one of the `PACKINGS`."""
        files, reading = self.write(folder), self.reading["preferences"]
        path, rows = files["preferences"], self.tables["preferences"]

        if packing == "zipped":
            with ZipFile(folder / "form.zip", "w", ZIP_DEFLATED) as archive:
                archive.write(path, "form.csv")
            return files | {"preferences": folder / "form.zip"}
        if reading["transposed"]:
            return files
        if packing == "several files":
            head, cut = rows[: reading["header"]], len(rows) * 2 // 3
            later = [*head, *rows[cut:]]
            later = [row[::-1] for row in later] if head and all(head[0]) else later
            parts = [self.save(folder / "a.csv", rows[:cut]), self.save(folder / "b.csv", later)]
            return files | {"preferences": parts}
        reading["last_row"] = len(rows)
        below = [[self.word(), self.word()], *([self.word(), x] for x in range(3))]
        if (
            packing == "one file for all"
            and self.is_seated
            and not self.reading["capacities"]["transposed"]
        ):
            below, files["capacities"] = self.tables["capacities"], folder / "all.csv"
            self.reading["capacities"]["header"] = len(rows) + 2
        return files | {"preferences": self.save(folder / "all.csv", [*rows, [], *below])}

    def misreadings(self, market):
        """The parts of the market that are not as they were meant."""
        limits, width = market.constraints, market.shape[1]
        first = (
            market.pair_individual[market.limits.pair_priority == 0]
            if "first" in self.meant
            else []
        )
        shared = [
            n
            for n in range(width, len(limits))
            if limits.kinds[n] not in (Kind.CLASH, Kind.TOGETHER)
        ]
        found = {
            "lists": lists_by_name(market),
            "seats": dict(zip(market.resources, market.capacities.tolist(), strict=True)),
            "minimums": limits.least[:width].tolist(),
            "merits": {pair: merit for pair, (_, merit) in pairs_of(market).items()},
            "groups": dict(zip(market.individuals, market.groups or (), strict=False)),
            "first": {market.individuals[x] for x in first},
            "together": {
                market.individuals[x] for x in chain(*RuleBook.inferred_from(market).together)
            },
            "limits": [limits.in_words(number) for number in shared],
        }
        meant = {"limits": []} | self.meant
        return [part for part in meant if found[part] != meant[part]]
