"""CSV files as labs save them give the numbers of a clean one, or a message."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from sharerig.errors import InputError
from sharerig.files import table
from sharerig.files.table import open_table, read_table

NAN = float("nan")
CLEAN = "time_s,Force (N)\n0,1.5\n1,-1200.25\n2,30\n"
GERMAN = "Prüfstand 2\r\n\r\nZeit;Force (N);\r\n0;1,5;\r\n\r\n1;-1.200,25;\r\n2;30;\r\n;;\r\n"
FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "code page": GERMAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "unit row": "time,Force\ns,N\n0,1.5\n1,-1200.25\n2,30\n",
    "logger preamble": "Rate,1000\nChannels,1\n\ntime,Force [N],T\n0,1.5,9\n1,-1200.25,9\n2,30,9\n",
    "comments": "# rig 2\n# t,Force (N)\n0,1.5\n# stone\n1,-1200.25\n2,30\n",
    "quoted": '"t","Force (N)"\n"0","1,5"\n"1","-1 200,25"\n"2","30"\n',
    "thousands": 't,Force (N)\n0,1.5\n1,"-1,200.25"\n2,30\n',
    "aligned by spaces": "  t   Force(N)\n  0    1.5\n  1  -1200.25\n  2   3.0E+01\n",
    "one column": "Force (N)\n1,5\n-1200,25\n30\n",
    "typography": CLEAN.replace("-", "−").replace("(", "\uff08").replace("30", "\uff13\uff10"),
    "note over two lines": 't,Force (N),Note\n0,1.5,"a,\nb"\n1,-1200.25,\n2,30,ok\n',
    "unit in another column": "t,Force (N),Note\n0 s,1.5,ok\n1 s,-1200.25,ok\n2 s,30,ok\n",
    "footer": CLEAN + "End of measurement\n",
    "power cut": CLEAN + "\0" * 100,
}


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_column(save, form):
    found = open_table(save(FORMS[form]))
    assert found.read(["force"]).columns["force"].tolist() == [1.5, -1200.25, 30]
    assert found.unit("force") == "N"


@pytest.mark.parametrize(("name", "page"), [("Síla ř", "cp1250"), ("Сила", "cp1251")])
def test_a_name_is_found_in_a_code_page_that_nobody_stated(save, name, page):
    path = save(f"t;{name}\n0;1,5\n1;2\n".encode(page))
    assert read_table(path, [name]).columns[name].tolist() == [1.5, 2]
    assert open_table(path, encoding=page).names == ("t", name)


def test_a_column_is_found_by_number_without_a_header(save):
    assert read_table(save("0;1,5\n1;2\n"), ["2"]).columns["2"].tolist() == [1.5, 2]


def test_gaps_are_nan_and_rows_keep_their_lines(save):
    rows = read_table(save("t,f\n0,1\n1,\n\n2,n/a\n3,4\nt,f\n0,5\n"), ["f"])
    np.testing.assert_array_equal(rows.columns["f"], [1, NAN, NAN, 4, NAN, 5])
    assert rows.lines.tolist() == [2, 3, 5, 6, 7, 8]


@pytest.mark.parametrize(
    ("content", "column", "values"),
    [
        ("t;f\n0;1.200\n1;2.400\n", "f", {".": [1.2, 2.4], ",": [1200, 2400]}),
        ("t\tf\n0\t1,200\n1\t2,400\n", "f", {".": [1200, 2400], ",": [1.2, 2.4]}),
        ("1,5\n2,5\n", "1", {".": [1, 2], ",": [1.5, 2.5]}),
    ],
)
def test_an_ambiguous_decimal_mark_must_be_stated(save, content, column, values):
    with pytest.raises(InputError, match="option decimal"):
        read_table(save(content), [column])
    for mark, expected in values.items():
        rows = read_table(save(content), [column], decimal=mark)
        assert rows.columns[column].tolist() == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("t,f\n", "no numbers"),
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!\x00b\xee", "save the sheet as CSV"),
        ("t,g\n0,1\n", "no column 'f'.*'t', 'g'"),
        ("0;1\n1;2\n", "no header row"),
        ("f,f\n0,1\n", "columns 1 and 2"),
        ("t,f\n0,1\n1,#DIV/0!\n2,3\n", "line 3, column 'f': '#DIV/0!'"),
        ("t,f\n0,inf\n1,2\n2,3\n", "line 2, column 'f': 'inf'"),
        ("t,f\n0,1\n1,2\n2,3\nTotal,6\n", "line 5.*'Total'"),
        ("t,f\n0,1\n1,2,5\n2,3\n3,4\n", "line 3: 3 cells"),
        ("t;f\n0;1,5\n1;2.5\n", "line 3.*one decimal mark"),
        ("t,f\n0,1\npause\n2,3\n", "line 3: 'pause' stands among"),
        ('t,f,n\n0,1,a\n1,2,"b\n2,3,c\n3,4,d\n', "line 3: a quotation mark"),
    ],
)
def test_a_message_names_the_file_and_the_cause(save, content, words):
    with pytest.raises(InputError, match=rf"log\.csv.*{words}"):
        read_table(save(content), ["f"])


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("table") / "log.csv"


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    values=st.lists(st.floats(-1e9, 1e9) | st.just(NAN), min_size=1, max_size=40),
    dialect=st.sampled_from([",.", ";,", ";.", "\t,", "\t."]),
    block=st.integers(1, 200),
)
def test_numbers_come_back_exactly_however_the_file_is_cut(scratch, values, dialect, block):
    delimiter, mark = dialect
    values = [0.5, *values]
    rows = [f"{i}{delimiter}{value!r}".replace(".", mark) for i, value in enumerate(values)]
    scratch.write_text("\n".join([f"t{delimiter}f", *rows]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "_BLOCK_CHARACTERS", block)
        np.testing.assert_array_equal(read_table(scratch, ["f"]).columns["f"], values)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from([*'f01.,;\t "\n\n#-e\0', "f,t\n", "1,2\n", "sep=", "9:00"])))
@example(["##\n\t\t\n3\n"])
def test_any_content_gives_rows_or_an_input_error(scratch, parts):
    scratch.write_text("".join(parts))
    try:
        rows = read_table(scratch)
    except InputError as error:
        message = str(error)
    else:
        assert all(len(column) == len(rows.lines) for column in rows.columns.values())
        return
    assert message.startswith(str(scratch))
