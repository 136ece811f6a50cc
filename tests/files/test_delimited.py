"""CSV and TSV as people save them: the same instance, or a message with the cause."""

import math
import unicodedata
from contextlib import suppress

import pytest

import rejsched
from rejsched import Instance, RejschedError

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "job,processing_time,penalty\nTür 1,4.5,1900.25\n007,7,2\nNA,1200,6\n"
BODY = CLEAN.partition("\n")[2]
GERMAN = "Job;Duration;Penalty\nTür 1;4,5;1900,25\n007;7;2\nNA;1200;6\n"
EXPECTED = Instance([4.5, 7, 1200], [1900.25, 2, 6], [1], job_names=["Tür 1", "007", "NA"])

SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-32": CLEAN.encode("utf-32"),
    "excel unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "no-break space": CLEAN.replace("r 1", "r\xa01"),
    "semicolons": CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "sep line": "sep=:\r\n" + CLEAN.replace(",", ":"),
    "spaces": CLEAN.replace(",", " , "),
    "quotes": '"' + CLEAN.replace(",", '", "').replace("\n", '"\n"')[:-1],
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "empty rows": CLEAN.replace("\n", "\n\n  \n,,\n"),
    "title": "Orders; week 12, draft\nDuration,5 days\n\n" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "decimal comma": GERMAN,
    "thousands points": GERMAN.replace("1900", "1.900").replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1900", "1\u202f900").replace("1200", "1 200"),
    "thousands commas": CLEAN.replace("1900.25", '"1,900.25"').replace("1200", '"1,200"'),
    "thousands apostrophes": CLEAN.replace("1900", "1'900"),
    "exponent": CLEAN.replace("1200", "1.2E+03"),
    "full-width digits": CLEAN.replace("1200", "１２００"),
    "header case and units": " JOB ,Processing Time (h),Rejection penalty [h]\n" + BODY,
    "unit suffixes": "Order no.,duration_min,Penalty in minutes\n" + BODY,
    "the paper's letters": "id,p,e\n" + BODY,
    "names under any header": "Auftrag,p,e\n" + BODY,
    "order, extras": "e,time,p,,name\n1900.25,9,4.5,x,Tür 1\n2,,7,,007\n6,9,1200,,NA\n,,,note,\n",
}


@pytest.mark.parametrize("kind", SAME)
def test_saved_forms_read_the_same(read_text, kind):
    assert read_text(SAME[kind], ignore_columns="time,4") == EXPECTED


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (CLEAN.encode("cp1252"), "cp1252, which gives 'Tür'.*--encoding"),
        (CLEAN.encode("utf-16-be"), "utf_16_be, which gives 'Tür'.*--encoding"),
        (CLEAN.encode("utf-16-le"), "utf_16_le, which gives 'Tür'.*--encoding"),
        (GERMAN.replace("1900,25", "1.900,25 €").replace(";2\n", ";€2\n"), "in €.*--time-cost"),
        ("Order no.,duration_min,Penalty in EUR\n" + BODY, "in €.*--time-cost"),
        ("job,p,e\n,h,(hours)\n" + BODY, "row 2 holds units"),
        ("job,p,e\n-,-,-\n" + BODY, "row 2 holds units"),
    ],
)
def test_an_assumption_is_said(read_text, content, said):
    with pytest.warns(UserWarning, match=f"jobs.csv: .*{said}"):
        assert read_text(content) == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Вал", "cp1251"),
        ("Łódź", "cp1250"),
        ("匪究胯踩", "gbk"),
        ("歯車", "cp932"),
        ("기어", "cp949"),
    ],
)
def test_other_code_pages_need_the_option(read_text, name, encoding):
    content = f"job,p,e\n{name},1,2\n".encode(encoding)
    with pytest.warns(UserWarning, match=r"read as .*--encoding"), suppress(RejschedError):
        read_text(content)
    assert read_text(content, encoding=encoding).job_names == (name,)


@pytest.mark.parametrize("name", ["5 €", "Tür", "Café", "½", "é\0é"])
@pytest.mark.parametrize("rows", [0, 500])
def test_a_single_sign_is_read_in_utf_8_and_in_cp1252(read_text, name, rows):
    text = "job,p,e\r" + "".join(f"a{k},1,2\r" for k in range(rows)) + f"{name},1,2\r"
    assert read_text(text).job_names[-1] == name
    with pytest.warns(UserWarning, match="read as cp1252"):
        assert read_text(text.encode("cp1252")).job_names[-1] == name


def test_a_mark_overrules_the_option_and_the_option_any_guess(read_text):
    assert read_text(CLEAN.encode("utf-16"), encoding="cp1251") == EXPECTED
    assert read_text(CLEAN, encoding="cp1252").job_names[0] == "TÃ¼r 1"


def test_bytes_that_fit_no_encoding_are_refused(read_text):
    with pytest.raises(RejschedError, match=r"line 2 is not UTF-8 .*--encoding"):
        read_text(b"job,p,e\na\x81,1,2\n")


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
@pytest.mark.parametrize("separator", ";\t")
def test_an_open_decimal_mark_needs_the_option(read_text, separator, cell, point, comma):
    content = f"p;e\n{cell};2\n".replace(";", separator)
    with pytest.raises(RejschedError, match=r"row 2, column 'p'.*--decimal"):
        read_text(content)
    assert read_text(content, decimal="point").processing_times == (point,)
    assert read_text(content, decimal=",").processing_times == (comma,)


def test_commas_between_cells_imply_a_decimal_point(read_text):
    assert read_text("p,e\n1.234,2\n").processing_times == (1.234,)
    with pytest.warns(UserWarning, match="row 2.*thousands comma.*--decimal comma"):
        assert read_text('p,e\n"1,234",2\n').processing_times == (1234,)


REFUSED = {
    "job,p,e\na,1,2\nb,3,\n": "row 3, column 'e': the cell is empty.*inf",
    "job,p,e\na,1,2\nb,3\n": "row 3, column 'e': the cell is empty",
    "job,p,e\n\na,-1,2\n": "row 3, column 'p': -1 is negative",
    "job,p,e\na,\u22121.5,2\n": "row 2, column 'p': -1.5 is negative",
    "job,p,e\na,inf,2\n": "row 2, column 'p': inf is not finite",
    "job,p,e\na,1,NaN\n": "row 2, column 'e': 'NaN' is not a number",
    "job,p,e\na,1:30,2\n": "'1:30' could be hours:minutes or",
    "job,p,e\na,4²,2\n": "'4²' is not a number",
    "job,p,e\na,1 2,2\n": "'1 2' is not a number",
    "job,p,e\na,1,1$2\n": "is not a number",
    "job,p,e\na,1e999,2\n": "above the limit",
    "job,p,e\na,1,$2\nb,1,€2\n": "row 3.*another currency",
    "job;p;e\na;1.5;2\nb;1,5;2\n": "row 3.*decimal comma, but '1.5' in row 2",
    "job,p,e\na,4,5,10\n": "row 2 has 4 cells under a header of 3",
    "job,p,e,note\na,1,2,\nb,4,5,10,\n": "row 3 has 5 cells",
    'job,p,e\n"a,1,2\nb,3,4\n': "line 2: a quote is not closed",
    "job,duration,p,e\na,1,2,3\n": "'duration' and 'p' could each be.*--time-column",
    "job,p,p,e\na,1,2,3\n": "Rename one",
    "Title\njob,Dauer,e\na,1,2\n": "Row 2 has 'job', 'Dauer', 'e'.*--time-column",
    "job,p,cost\na,1,2\n": "no header for the penalty.*--penalty-column",
    "4,9\n7,2\n": "no header.*Row 1 has '4', '9'",
    "job,p,e\n": "no jobs",
    " \n": "empty",
    "%PDF-1.4": "PDF",
}


@pytest.mark.parametrize("content", REFUSED)
def test_a_fault_is_named_with_its_place(read_text, content):
    with pytest.raises(RejschedError, match=f"jobs.csv: .*{REFUSED[content]}"):
        read_text(content)


@pytest.mark.parametrize(
    "last", ["Total,11,", "GRAND TOTAL:,7,9", ",11,15", "Total of 3 jobs,11,0", "Yhteensä,11,15"]
)
def test_a_row_of_totals_is_never_a_job(read_text, last):
    content = f"job,p,e\na,1,4\nb,3,5\nc,7,6\n{last}\n"
    with pytest.raises(RejschedError, match=r"row 5 .*total.*--totals skip"):
        read_text(content)
    assert read_text(content, totals="skip").job_names == ("a", "b", "c")
    assert read_text(content, skip_rows=[5]).job_names == ("a", "b", "c")


def test_subtotals_are_found_but_a_job_may_mention_a_total(read_text):
    content = "job,p,e\na,1,4\nb,3,5\nAcme Total,4,9\nTotal refit,2,6\n"
    assert read_text(content, totals="skip").job_names == ("a", "b", "Total refit")
    assert read_text("job,p,e\nTotal,1,2\n", totals="keep").job_names == ("Total",)


def test_any_header_can_be_named(read_text):
    columns = {"time_column": "dauer", "penalty_column": "P", "name_column": "Nr"}
    instance = read_text("job;Nr;Dauer (h);p\nx;01;2;must\n", **columns, ignore_columns="job")
    assert instance == Instance([2], [math.inf], [1], job_names=["01"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name_column": "nope"}, "no column 'nope'"),
        ({"decimals": ","}, "Did you mean 'decimal'"),
        ({"decimal": "comma"}, "'4.5' does not fit a decimal comma"),
        ({"totals": True}, "totals: cannot be"),
        ({"skip_rows": "x"}, "not row numbers"),
        ({"encoding": "klingon"}, "unknown"),
        ({"rates": None}, "rates: missing.*--rates"),
    ],
)
def test_bad_options(read_text, options, message):
    with pytest.raises(RejschedError, match=message):
        read_text(CLEAN, **options)


def test_size_limits(read_text, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(RejschedError, match="limit of 500 MB"):
        rejsched.read(tmp_path / "huge.csv")
    with pytest.raises(RejschedError, match="limit of 5,001,000 rows"):
        read_text("p,e" + "\nx" * 5_001_000)
    for content in ("p," * 3_000_000, "p,e\n1,2\n" + "," * 16_384):
        with pytest.raises(RejschedError, match="limit of 16,384 columns"):
            read_text(content)
    assert read_text("p,e\r" + "1,2\r" * 20_000).n == 20_000


def test_a_name_that_is_no_unicode_text_is_refused_and_leaves_no_file(tmp_path):
    instance = rejsched.Instance([1], [3], [1], job_names=["half \ud800"])
    with pytest.raises(rejsched.RejschedError, match=r"jobs.csv: cannot hold 'half \\ud800"):
        rejsched.write(instance, tmp_path / "jobs.csv")
    assert not list(tmp_path.iterdir())
