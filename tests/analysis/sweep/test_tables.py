"""CSV tables as people and spreadsheets save them."""
import pytest

MODEL = "par alpha=1, beta=1, k=1, K=1\nx'=alpha-beta*x\n"
PLAIN = "alpha,beta\n0.5,2\n-1.25,4\n"


def sweep(program, data, *options, status=0):
    (program.folder / "t.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    return program.run("sweep", program.write(MODEL), "--table", "t.csv", "-o", "t.h5", *options,
                       status=status)


@pytest.mark.parametrize("data", [
    PLAIN, PLAIN.encode("utf-8-sig"), PLAIN.replace(",", "\t").encode("utf-16"),
    "alpha;beta\r\n0,5;2\r\n-1,25;4", 'sep=,\n"alpha","beta"\n"0,5","2"\n"-1,25","4"\n',
    "Runs of 2024, beta,\n\n ALPHA , Beta\u00a0,\n,,\n0.5 , 2,\n\n# again\n\u22121.25,4e0,\n,,\n",
    ",α,β\n0,50%,2\n1,-5/4,4\n",
])
def test_spellings_of_one_table_give_one_result(program, data):
    sweep(program, data)
    cells = program.json("show", "t.h5")["cells"]
    assert [cell["parameters"] for cell in cells] == [{"alpha": 0.5, "beta": 2},
                                                      {"alpha": -1.25, "beta": 4}]
    assert [cell["equilibria"][0]["state"]["x"] for cell in cells] == [0.25, -0.3125]


def test_labels_are_kept_as_text_and_a_grid_multiplies_the_rows(program):
    sweep(program, 'place,#id,alpha\n"Åre, north",7,1\n=1+1,8,3\n', "--grid", "beta=1,2")
    lines = program.run("export", "t.h5").stdout.splitlines()
    assert [line.partition(",ok")[0] for line in lines[1:]] == [
        '"Åre, north",7,1,1', '"Åre, north",7,1,2', "'=1+1,8,3,1", "'=1+1,8,3,2"]


@pytest.mark.parametrize("data, cause", [
    ("", "no row names a parameter"), ("1,2\n3,4\n", "no row names a parameter"),
    ("alpha,beta\n", "no row of values"), ("alpha,betta\n1,2\n", "did you mean 'beta'"),
    ("alpha,beta\n1,2\n3,\n", "t.csv:3: beta has no value"),
    ("alpha,beta\n0,5,2\n", "semicolons"), ("alpha,Alpha\n1,2\n", "twice"),
    ("alpha,beta\n2024-01-02,1\n", "'2024-01-02' under alpha is not a number"),
    ("alpha,beta\n1.234,5,1\n", "no heading"), ("alpha;beta\n1.234;1\n", "mark of thousands"),
    ('alpha,beta\n"1,234",1\n', "mark of thousands"),
    ("alpha;beta\n0,5;1.500\n", "one decimal mark"),
    ("ALPHA,K\n1,2\n", "could stand for k"), ("run,alpha\na,1\nb,2\nTotal,3\n", "add up"),
    ('alpha,beta\n"1,2\n', "never closed"), (b"PK\x03\x04\x14\0\x06\0\x08\0\0\0!\0", "t.csv"),
])
def test_what_is_wrong_or_ambiguous_is_refused(program, data, cause):
    assert cause in sweep(program, data, status=2).stderr
