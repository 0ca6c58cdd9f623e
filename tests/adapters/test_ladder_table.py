import pytest

from chromdecode.adapters.read.tables.ladder_table import read_ladder_table
from chromdecode.algorithms.errors import CorruptFileError


def read(tmp_path, text):
    (tmp_path / "ladder.csv").write_text(text)
    return read_ladder_table(tmp_path / "ladder.csv", (0, 900), None)


@pytest.mark.parametrize(
    "text",
    [
        "carbon,rt_min\n10,5\n11,7.5\n12,9\n",
        "rt_s\tcarbon\n300\t10\n450\t11\n540\t12\n",
        "10 5\n11 7.5\n12 9\n",
        "10,300\n12,540\n11,450\n",
        "Name,RT,width\nC10,5,0.3\nn-C11,7.5,0.3\nC12H26,9,0.3\nC13,n.d.,\n",
        "My ladder\n\nAlkane;Time (min)\nDecane;5,0\nn-Undecane;7,5\ndodecane;9,0\n",
        "RI,Retention time\n1000,5\n1100,7.5\n1200,9\n",
        "Peak,Carbon number,RT\n1,10,5\n2,11,7.5\n3,12,9\n",
        "No.,Component,RT (min)\n1,Decane,5\n2,Undecane (C11),7.5\n3,n-C12,9\n",
        "file,series,carbon,rt_s,detected\na,1,10,300,true\na,1,11,450,true\na,1,12,540,true\n"
        "a,1,13,600,false\na,2,10,310,true\n",
    ],
)
def test_ladders_as_people_type_them(tmp_path, text):
    ladder = read(tmp_path, text).ladder
    assert ladder.numbers.tolist() == [10, 11, 12]
    assert ladder.times_s.tolist() == [300, 450, 540]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("carbon,rt_min\n10,5\n11,4\n", "C11 does not elute after C10"),
        ("carbon,rt_min\n10,5\n11,7\n11,8\n", "line 4: C11 is listed with two times"),
        ("carbon,rt_min\n10,5\n11,7\n12,soon\n", "line 4"),
        ("carbon,rt_min\n10,about 5\n11,7\n12,9\n", "line 2"),
        ("carbon,rt_min\n10,5\n", "two terms or more"),
        ("name,carbon\nC10,10\nC11,11\n", "no columns"),
        ("hello\nworld\n", "no columns"),
    ],
)
def test_bad_ladders(tmp_path, text, cause):
    with pytest.raises(CorruptFileError, match=cause):
        read(tmp_path, text)


def test_an_assumed_unit_is_in_doubt_unless_the_ladder_then_spans_the_run(tmp_path):
    assert read(tmp_path, "10 5\n11 7\n").unit_in_doubt
    assert not read(tmp_path, "10 2\n20 13\n").unit_in_doubt


def test_a_row_without_a_time_is_named(tmp_path):
    table = read(tmp_path, "carbon,rt_min\n9,\n10,5\n11,n.d.\n12,9\n")
    assert table.notes == ("2 row(s) without a time left out: 9, 11.",)


def test_esters_by_their_names(tmp_path):
    names = [
        "Methyl laurate",
        "Myristic acid methyl ester",
        "methyl hexadecanoate",
        "Methyl oleate",
    ]
    table = read(
        tmp_path, "\n".join(["Compound,RT", *(f"{each},{5 + k}" for k, each in enumerate(names))])
    )
    assert (table.ladder.numbers.tolist(), table.compound_class) == ([12, 14, 16], "fames")
    assert "Methyl oleate" in table.notes[0]
