import openpyxl
import pytest
from preflibtools.instances import get_parsed_instance

from fairmatch import FairmatchError, read_market
from fairmatch.reading.tables import table
from tests.support import content_of, pairs_of

WISHES = "name,North,South\nAda,0.9,0.2\nBen,0.5,0.7\n"
FORM = "Name,First choice,Second choice\nAda,North,South\nBen,South,North\n"
SEATS = "school,seats\nNorth,1\nSouth,1\n"


@pytest.fixture
def read(write):
    def read_texts(preferences=WISHES, **keys):
        keys["preferences"] = preferences
        texts = {k: v for k, v in keys.items() if isinstance(v, bytes) or "\n" in str(v)}
        return read_market(**keys | {k: write(f"{k}.csv", v) for k, v in texts.items()})

    return read_texts


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        (
            {"preferences": WISHES + " ada,1,2\n"},
            "row 4, column 1: duplicate individual 'Ada'.*row 2",
        ),
        (
            {"preferences": FORM + "Cy,Nort,\n", "capacities": SEATS},
            "row 4, column 2: unknown resource 'Nort'.*'North'",
        ),
        (
            {"preferences": FORM + "Cy,North,north\n", "strict": True},
            "row 4, column 3: 'Cy' chose 'North' twice",
        ),
        ({"preferences": WISHES + "Cy,good,1\n"}, "row 4, column 2: 'good' is not a finite"),
        ({"preferences": WISHES + "Cy,1,inf\n"}, "row 4, column 3: 'inf' is not a finite"),
        ({"preferences": WISHES + "Cy,nan,1\n"}, "'nan' is not a finite"),
        ({"preferences": WISHES + "Cy,1_0,1\n"}, "'1_0' is not a finite"),
        ({"preferences": WISHES + ",1,2\n"}, "row 4, column 1: the individual's name is missing"),
        ({"preferences": WISHES + "Cy,1,2,3\n"}, "row 1, column 4: the resource's name is missing"),
        ({"preferences": WISHES + "Total,1.4,0.9\n"}, "row of totals"),
        ({"preferences": FORM.replace("Ada,N", 'Ada,"N')}, "row 2, column 2: a quote opens"),
        ({"preferences": "Ada,0.9,0.2\nBen,0.5,0.7\n"}, "header row missing"),
        (
            {"preferences": "name,A,B,C\nAda,1,2,3\nBen,2,1,\n"},
            "(?s)look like ranks.*market.values=ranks",
        ),
        ({"preferences": "name,A,B\nAda,1,0\nBen,0,1\n", "values": "ranks"}, "ranks start at 1"),
        ({"preferences": "name;A;B\nAda;1.234;2\n"}, "row 2, column 2: '1.234'.*market.decimal"),
        (
            {"preferences": "name;A;B\nAda;1.5;2,5\nBen;3,5;1\n"},
            "'1.5' does not use the decimal mark",
        ),
        ({"preferences": "name,A\nŁukasz,1\n".encode("cp1250")}, "row 2.*market.encoding"),
        ({"preferences": "name,A\nИван,1\n".encode("cp1251")}, "market.encoding"),
        ({"preferences": "name,A\nDvořák,1\n".encode("cp1250")}, "market.encoding"),
        (
            {"preferences": "First name,Last name,1st choice\nA,B,North\n"},
            "market.individual_column",
        ),
        ({"preferences": "Name,1st choice,3rd choice\nA,North,South\n"}, "choice 2 is due"),
        ({"preferences": "student,school,score\nA,N,1\nA,N,2\n"}, "row 3, column 2.*listed twice"),
        ({"preferences": "\n\n"}, "is empty"),
        ({"preferences": "name,North\n"}, "no rows"),
        ({"preferences": b"\xd0\xcf\x11\xe0"}, "no readable.*password"),
        ({"preferences": b"PK\x03\x04cut"}, "no readable xlsx"),
        ({"preferences": "absent.csv"}, "market.preferences: there is no file"),
        ({"capacities": SEATS.replace("h,1", "h,-1", 1)}, "row 2, column 2: a capacity must"),
        ({"capacities": SEATS.replace("h,1", "h,1.5", 1)}, "not '1.5'"),
        ({"capacities": SEATS.replace("h,1", "h,", 1)}, "a capacity must"),
        (
            {"merits": "school,Ada,Ben\nNorth,1.5,2\nSouth,3,4\n"},
            r"transposed.*market.transpose=\[merits\]",
        ),
        (
            {"preferences": "school,Ada,Ben\nNorth,1.5,2\nSouth,3,4\n", "capacities": SEATS},
            "transposed",
        ),
        (
            {"merits": "name,mark\nAda,1\nBenn,2.5\n"},
            "row 3, column 1: unknown individual 'Ben'.*'Benn'",
        ),
        ({"merits": "name,school,mean\nAda,North,1\nBenn,North,2\n"}, "spelt otherwise.*'Benn'"),
        ({"merits": "name,mark,sd\nAda,1,-1\nBen,2,1\n"}, "row 2, column 3: a standard deviation"),
        ({"utilities": "name,North,South\nAda,1,2\nBen,3,\n"}, "no value for 'Ben' at 'South'"),
    ],
)
def test_a_problem_is_named_with_its_place(read, keys, fault):
    with pytest.raises(FairmatchError, match=fault):
        read(**keys)


def test_problems_in_several_files_are_reported_together(read):
    with pytest.raises(FairmatchError, match="4 problems") as raised:
        read(
            FORM + "Ada,West,\n", merits="name,mark\nAda,x\nBen,1\n", capacities=SEATS + "East,-2\n"
        )
    for place in ("preferences.csv, row 4, column 1", "merits.csv, row 2", "capacities.csv, row 4"):
        assert place in str(raised.value)


@pytest.mark.parametrize(
    "keys",
    [
        {"preferences": "sep=|\nname|North|South\nAda|90%|20%\nBen|50%|70%\n"},
        {"preferences": ",name,North,South\n0,Ada,0.9,0.2\n1,Ben,0.5,0.7\n"},
        {"preferences": "Exported:,today\n\n,North,South\nAda,0.9,0.2\nBen,0.5,0.7\n"},
        {"preferences": "name;North;South\nAda;1.234;2\nBen;5;7\n", "decimal": "comma"},
        {"preferences": 'name,North,South\nAda,"1,200.5",2\nBen,−5,7\n'},
        {"preferences": "school,Ada,Ben\nNorth,9,5\nSouth,2,7\n", "transpose": ["preferences"]},
        {
            "preferences": "Timestamp,Name,North,South\n1 May,Ada,1,2\n2 May,Ben,2,1\n",
            "values": "ranks",
        },
        {
            "preferences": "Name,Morning,Evening\nAda,North,South\nBen,South,North\n",
            "layout": "choices",
        },
        {"preferences": "ID,Name,Choice 2,Choice 1\n1,Ada,South,North\n2,Ben,North,South\n"},
        {"preferences": "a,b,c\nAda,North,9\nAda,South,2\nBen,North,5\nBen,South,7\n"},
        {
            "preferences": FORM.upper().replace("ADA", "Ada").replace("BEN", "Ben"),
            "capacities": SEATS,
        },
        {"preferences": "South,North,Student\n0.2,0.9,Ada\n0.7,0.5,Ben\n# exported today\n"},
        {"preferences": "Name,Student ID,North,South\nAda,17,9,2\nBen,18,5,7\n"},
        {"capacities": "South,1\nNorth,1.0\n"},
    ],
)
def test_ordinary_forms_read_as_the_clean_file_does(read, keys):
    assert content_of(read(**keys)) == content_of(read())


def test_names_match_across_spellings_and_identifiers_stay(read):
    market = read("id,1,2\n1.0,5,6\n2.0,7,5\n", merits="id,2.0,1.0\n2,0.1,0.2\n1,0.3,0.4\n")
    assert pairs_of(market) == {
        ("1", "2"): (0, 0.3),
        ("1", "1"): (1, 0.4),
        ("2", "1"): (0, 0.2),
        ("2", "2"): (1, 0.1),
    }
    assert set(read("id,A\n007,1\n7,1\nNA,1\nNone,1\n").individuals) == {"007", "7", "NA", "None"}


def test_a_column_of_numbers_is_a_resource_whatever_it_is_called(read):
    market = read("name,Time,Doctor,Email\nAda,5,6,a@example.org\n")
    assert market.resources == ("Doctor", "Time")
    assert "other columns: 'Email'" in market.notes[-1]


def test_a_code_page_is_either_named_or_noted(read):
    assert read("name,A\nŁukasz,1\n".encode("cp1250"), encoding="cp1250").individuals == ("Łukasz",)
    assert "Windows-1252, which gives 'Zoë'" in " ".join(
        read("name,A\nZoë,1\n".encode("cp1252")).notes
    )


def test_one_sided_pairs_are_dropped_and_counted(read):
    market = read(
        FORM + "Cy,,\nDi,West,\n",
        merits="student,school,mean,sd\nAda,South,4,0.5\nBen,South,5,2\nCy,North,6,1\nDi,West,1,1\n",
        capacities=SEATS + "West,0\n",
    )
    assert pairs_of(market) == {("Ada", "South"): (0, 4), ("Ben", "South"): (0, 5)}
    assert market.merit_sd.tolist() == [0.5, 2]
    assert market.metrics == {"pairs_one_sided": 3, "pairs_without_seats": 1}
    assert market.individuals == ("Ada", "Ben", "Cy", "Di")


def test_thresholds_and_ranked_merits(read):
    assert set(pairs_of(read(threshold=0.5))) == {("Ada", "North"), ("Ben", "South")}
    assert set(pairs_of(read(FORM, max_rank=1))) == {("Ada", "North"), ("Ben", "South")}
    assert read(merits="name,mark\nAda,3\nBen,8\n", merit_threshold=3).merits.tolist() == [8, 8]
    assert read(merits="name,rank\nAda,1\nBen,2\n").merits.tolist() == [2, 2, 1, 1]


def test_groups_sigmas_counts_and_joined_names(read):
    market = read(
        "First name,Last name,1st choice\nA,B,North\nC,D,North\n",
        individual_column=["First name", "Last name"],
        groups="name,group\nC D,rural\nA B,urban\n",
        sigmas="name,sigma\nC D,2\nA B,1\n",
        rating_counts="name,1,5\nC D,0,4\nA B,3,1\n",
    )
    assert (market.individuals, market.groups) == (("A B", "C D"), ("urban", "rural"))
    assert market.merit_sd.tolist() == [1, 2]
    assert market.rating_counts.tolist() == [[3, 1], [0, 4]]


def test_workbook_sheets_formats_and_uncalculated_formulas(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for title, score in (("Good", 0.5), ("Bad", "=1+1")):
        sheet = book.create_sheet(title)
        sheet.append(["id", "North"])
        sheet.append([7, score])
        sheet["A2"].number_format = "000"
    book.active.append(["Read me first"])
    book.save(path)
    assert read_market(path, sheet="good").individuals == ("007",)
    with pytest.raises(FairmatchError, match=r"among 'Sheet', 'Good', 'Bad' with market.sheet"):
        read_market(path)
    with pytest.raises(FairmatchError, match="sheet Bad, row 2, column 2: '=1"):
        read_market(path, sheets={"preferences": "Bad"})


def test_limits(write, read, monkeypatch):
    names = "".join(f"# ALTERNATIVE NAME {y}: y{y}\n" for y in range(1, 21))
    with pytest.raises(FairmatchError, match="row 21: over the limit of 2,000,000 voters"):
        read_market(write("many.soi", names + "99999999999: 1\n"))
    with pytest.raises(FairmatchError, match="40,000,000 pairs"):
        read_market(write("long.soc", names + f"2000000: {','.join(map(str, range(1, 21)))}\n"))
    with (huge := write("huge.csv", "")).open("wb") as file:
        file.truncate(table.MAX_FILE_BYTES + 1)
    with pytest.raises(FairmatchError, match="the limit is 1 GiB"):
        read_market(huge)
    monkeypatch.setattr(table, "MAX_CELLS", 8)
    with pytest.raises(FairmatchError, match="limit of 8 cells"):
        read()


def test_preflib_samples_read_as_preflibtools_reads_them(shared):
    paths = sorted((shared / "preflib").glob("0*.[sct][oa][cit]"))
    assert len(paths) >= 5
    for path in paths:
        instance = get_parsed_instance(str(path))
        orders = instance.preferences if path.suffix == ".cat" else instance.orders
        ballots = [order for order in orders for _ in range(instance.multiplicity[order])]
        assert pairs_of(read_market(path)) == {
            (str(voter), instance.alternatives_name[alternative]): (tier, 1)
            for voter, ballot in enumerate(ballots, 1)
            for tier, tied in enumerate(filter(None, ballot))
            for alternative in tied
        }


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-16", "utf-32"])
@pytest.mark.parametrize("header", ["Name", "Žák"])
def test_unicode_is_read_with_or_without_a_mark(write, encoding, header):
    text = f"{header},First choice,Second choice\nZoë,x,y\nИван,y,x\n"
    assert read_market(write("a.csv", text.encode(encoding))).individuals == ("Zoë", "Иван")


def test_a_stated_code_page_that_does_not_fit_is_refused_with_the_line(write):
    wishes = write("a.csv", b"Name,First choice,Second choice\nAda,x,y\nZo\x81,y,x\n")
    with pytest.raises(FairmatchError, match="row 3: this is not cp1250 text"):
        read_market(wishes, encoding="cp1250")
