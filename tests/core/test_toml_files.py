import pytest

from leadline.core.errors import InputError
from leadline.core.toml_files import parse, read_text
from leadline.sweep.cluster_file import read_cluster_file


def read(folder, data):
    (folder / "a.toml").write_bytes(data)
    return parse(read_text(folder / "a.toml"), "a.toml")


@pytest.mark.parametrize("written", [r'"data\new.csv"', r'"data\\new.csv"', r"'data\new.csv'"])
def test_windows_separators_are_not_read_as_escapes(written):
    assert parse(f"file = {written}", "study.toml") == {"file": "data/new.csv"}


def test_pasted_text_is_read(tmp_path):
    assert read(tmp_path, "seed\xa0=\xa01".encode()) == {"seed": 1}
    assert read(tmp_path, 'a = "Cação '.encode() + 'é"'.encode("cp1252")) == {"a": "Cação é"}


@pytest.mark.parametrize(("title", "encoding"), [("Катран", "cp1251"), ("星鮫", "cp932")])
def test_another_code_page_is_refused_and_not_garbled(tmp_path, title, encoding):
    with pytest.raises(InputError, match=r"line 2: .*UTF-8"):
        read(tmp_path, f'seed = 1\ntitle = "{title}{title}"'.encode(encoding))


def test_a_cluster_file_may_be_saved_on_windows(tmp_path):
    text = '# Pêche\r\n[slurm]\r\ncores=8\r\nmemory="8GB"\r\nwalltime = "1:00:00"\r\nmax_jobs = 2'
    for encoding in ("utf-16", "cp1252"):
        (tmp_path / "slurm.toml").write_bytes(text.encode(encoding))
        assert read_cluster_file(tmp_path / "slurm.toml").cores == 8


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("m = 0,27", "decimal point"),
        ("g = { k = 0,369 }", "decimal point"),
        ("r0 = [50,000, 100,000]", "thousands"),
        ("m = .27", "0 before"),
        ("cv = 20%", "fraction"),
        ("m =  # to do", "missing"),
        ("m: 0.27", "Write ="),
        ("unit = cm", "quotation marks"),
        ("unit = “cm”", "straight"),
        ('unit = "cm', "not closed"),
        ("t0 = −0.5", "hyphen"),
        ("a = 1.63*10^-5", "nothing is calculated"),
        ("levels = c(1, 2)", "square brackets"),
        ("project = False", "lower case"),
        ("[fleets.gill net]", "no spaces"),
        ("[stock", "ends with ]"),
        ("age = { female = 15,", "one line"),
        ("seed = 2", "earlier line"),
        ("// note", "starts with #"),
        (r'file = "C:\Users\catch"', "between folders"),
        ('title = "50% – “high”" x', "Expected newline"),
    ],
)
def test_a_slip_of_syntax_gets_its_line_and_advice(line, advice):
    with pytest.raises(InputError) as caught:
        parse(f"seed = 1\n{line}\n", "study.toml")
    assert caught.value.place.startswith("line 2,")
    assert advice in caught.value.cause
    assert caught.value.cause.endswith(line)
