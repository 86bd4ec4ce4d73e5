"""The shared table reader, through the readers that use it."""

import gzip
import zipfile

import pytest

import reservelib as rl
from reservelib import _limits

PLAIN = "position,habitat,reserve\n0.5,0.35,0\n1.5,1,1\n2.5,0.125,0\n"
CELLS = [["position", "habitat", "reserve"], [0.5, 0.35, 0], [1.5, 1, 1], [2.5, 0.125, 0]]

FORMS = {
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "bars": PLAIN.replace(",", "|"),
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": PLAIN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": 'position,habitat,reserve\n"0,5","0,35",0\n"1,5",1,1\n"2,5","0,125",0',
    "separator named": "sep=;\n" + PLAIN.replace(",", ";"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "title": "Position, habitat; a survey, 2024\nExported:,today\n\n" + PLAIN,
    "blank rows": PLAIN.replace("\n", "\n,,\n \n"),
    "comment": PLAIN + "# checked, twice\n",
    "trailing commas": PLAIN.replace("0\n", "0,,\n"),
    "margin": "".join(f",{line}\n" for line in PLAIN.split()),
    "headings": PLAIN.replace("position,habitat,reserve", " Position (km) ,HABITAT, Reserve"),
    "extra columns": "reserve,note,habitat,position\n0,a;b,.35,.5\n1,c;d,1,1.5\n0,e;f,.125,2.5",
    "long note": 'position,habitat,reserve,note\n.5,.35,0,"a,\nb"\n1.5,1,1\n2.5,.125,0',
    "words": "position,habitat,reserve\n0.5,0.35,No\n1.5,yes,TRUE\n2.5,0.125,false",
    "ticks": "position,habitat,reserve\n0.5,0.35,\n1.5,1,x\n2.5,0.125",
    "percentages": "position,habitat,reserve\n0.5,35%,0%\n1.5,100 %,100%\n2.5,12.5%,0",
    "per cent heading": "position,habitat (%),reserve\n0.5,35,0\n1.5,100,1\n2.5,12.5%,0",
    "full-width digits": PLAIN.replace("0.35", "０．３５"),
    "shuffled": "position,habitat,reserve\n2.5,0.125,0\n0.5,3.5E-1,0\n1.5,1,1",
}


def contents(coast):
    return coast.positions.tolist(), coast.habitat.tolist(), coast.reserve.tolist()


EXPECTED = [0.5, 1.5, 2.5], [0.35, 1, 0.125], [0, 1, 0]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_coast(write, form):
    assert contents(rl.read_coast(write(FORMS[form]))) == EXPECTED


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(write, encoding):
    path = write("id,habitat,reserve\r\nBahía d’Or,1,0\r\n", encoding)
    assert rl.read_sites(path).ids == ("Bahía d’Or",)


def test_an_accent_far_down_a_windows_file(write):
    text = "id,habitat,reserve\n" + "".join(f"{i:0100},1,0\n" for i in range(12_000)) + "é,1,0"
    assert rl.read_sites(write(text, "cp1252")).ids[-1] == "é"


@pytest.mark.parametrize(
    ("cells", "decimal", "expected"),
    [
        (["1,234", "0,5"], None, [1.234, 0.5]),
        (["1,234", "0.5"], None, [1234, 0.5]),
        (["1.234", "0,5"], None, [1234, 0.5]),
        (["1.234,5", "1 234 567"], None, [1234.5, 1234567]),
        (["1,234.5", "1'000"], None, [1234.5, 1000]),
        (["1,234", "2"], ",", [1.234, 2]),
        (["1,234", "2"], ".", [1234, 2]),
    ],
)
def test_thousands_and_decimals(write, cells, decimal, expected):
    path = write("id;habitat;reserve\na;{};0\nb;{};1".format(*cells))
    assert rl.read_sites(path, decimal=decimal).habitat.tolist() == expected


@pytest.mark.parametrize(("mark", "cell"), [(";", "1,234"), (";", "1.234"), ("\t", "1,234")])
def test_a_number_with_two_readings_is_not_guessed(write, mark, cell):
    path = write(f"id|habitat|reserve\na|2|0\nb|{cell}|1".replace("|", mark))
    with pytest.raises(ValueError, match="row 3, column 'habitat'.*1.234 or 1234.*decimal="):
        rl.read_sites(path)


@pytest.mark.parametrize("cell", ["", "NA", "nan", "inf", "1e999", "0_1", "-0.1", "35", "1.2.3"])
def test_a_bad_value_is_placed_by_the_files_own_row(write, cell):
    path = write("A title\n\n" + PLAIN.replace("0.125", cell))
    with pytest.raises(ValueError, match="table.csv, row 6, column 'habitat'"):
        rl.read_coast(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("position,habitat,reserve\n", "no rows below"),
        ("Title\n" + PLAIN.replace("reserve", "mpa"), "row 2: .*'reserve'.*'mpa'.*reserve="),
        (PLAIN.replace("reserve", "reserve,habitat"), "columns 2 and 4"),
        (PLAIN.replace("0.35", "0,35"), "row 2, column 4.*decimal comma"),
        (PLAIN.replace("0.35,0", "0.35,"), "row 2, column 'reserve'.*missing"),
        (PLAIN.replace("habitat", "habitat %"), "says per cent"),
        ('position,habitat,reserve,note\n1,1,1\n2,1,1,"a\n3,1,1,b\n', "row 3.*quotation mark"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "damaged"),
        (b"\x89PNG\0\1", "not text"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_refusals(write, content, message):
    with pytest.raises(ValueError, match=message):
        rl.read_coast(write(content))


def test_bad_arguments(write, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        rl.read_coast(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="not a file"):
        rl.read_coast(tmp_path)
    with pytest.raises(TypeError, match="path"):
        rl.read_coast(3)
    for name, value in {"habitat": 1, "position": None, "sheet": 0, "periodic": "no"}.items():
        with pytest.raises(TypeError, match=name):
            rl.read_coast(write(PLAIN), **{name: value})
    for name in ("decimal", "sheet"):
        with pytest.raises(ValueError, match=name):
            rl.read_coast(write(PLAIN), **{name: "other"})


def test_size_limits(write, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(_limits.FILE_BYTES + 1)
    too_many = write("1\n" * (_limits.FILE_ROWS + 2), name="long.csv")
    too_wide = write("0," * 6000, name="wide.csv")
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/worksheets/sheet1.xml", bytes(_limits.WORKBOOK_BYTES + 1))
    paths = tmp_path / "huge.csv", too_many, too_wide, write("0," * 10**6), tmp_path / "big.xlsx"
    for path in paths:
        with pytest.raises(ValueError, match="limit"):
            rl.read_connectivity(path, rows="source")


def test_the_sheet_with_the_columns_is_found(workbook):
    path = workbook(Notes=[["Read me"]], Data=[["A title"], [], *CELLS], Empty=[])
    assert contents(rl.read_coast(path)) == EXPECTED


def test_two_likely_sheets_need_a_choice(workbook):
    path = workbook(Old=CELLS[:3], New=CELLS)
    with pytest.raises(ValueError, match="'Old', 'New'.*sheet="):
        rl.read_coast(path)
    assert contents(rl.read_coast(path, sheet="new")) == EXPECTED


def test_a_sheet_is_read_as_it_is_shown(workbook):
    def edit(sheet):
        sheet["A2"].number_format = "000"
        sheet["B2"].number_format = "0%"
        sheet.merge_cells("C2:C3")

    rows = [["id", "habitat (%)", "reserve"], [7, 0.35, True], [8, 1.234], [9, 50]]
    sites = rl.read_sites(workbook(edit, Sites=rows))
    assert sites.ids == ("007", "8", "9")
    assert sites.habitat.tolist() == [0.35, 0.01234, 0.5]
    assert sites.reserve.tolist() == [1, 1, 0]


def test_a_formula_without_a_value_is_reported(workbook):
    with pytest.raises(ValueError, match="sheet 'Data', row 5, column 'habitat'.*formula"):
        rl.read_coast(workbook(Data=[*CELLS, [3.5, "=1/2", 0]]))
