"""Encodings, odd spaces and line breaks within cells."""

import pytest

from locator import InputError, read
from locator.text.tables import read_sheet
from tests.reading.samples import assert_same_tracks, epoch3, header3, row, tracks_of

COLUMNS = dict.fromkeys(("name", "lat"), ())
UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")


def sheet_of(data):
    return read_sheet(data, "list.csv", COLUMNS, ("name", "lat"))


@pytest.mark.parametrize("rows", [1, 300])
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, one) for name in ("Añón", "三陸沖", "Van") for one in UNICODE),
        *((name, "cp1252") for name in ("Valparaíso", "Côte d’Azur", "31°S", "São João", "Ñuble")),
    ],
)
def test_unicode_and_windows_1252(name, encoding, rows):
    sheet = sheet_of(("name,lat\r\n" + f"{name},-31.5\r\n" * rows).encode(encoding))
    assert (sheet.texts("name"), sheet.numbers("lat")[-1]) == ([name] * rows, -31.5)


@pytest.mark.parametrize("text", ["name,lat\n{},38\n", "{},lat\nVan,38\n"])
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp932") for name in ("三陸沖", "秋田")),
        *(("熊本", "euc_jp"), ("汶川", "gbk"), ("花蓮縣近海", "big5")),
        *(("포항", "cp949"), ("Иркутск", "cp1251"), ("Σάμος", "cp1253")),
    ],
)
def test_another_code_page_is_named_as_the_cause(text, name, encoding):
    with pytest.raises(InputError, match=r"list.csv.*CSV UTF-8"):
        sheet_of(text.format(name).encode(encoding))


def test_another_code_page_does_no_harm_in_a_column_that_is_not_used():
    assert sheet_of("name,lat,note\nVan,38,三陸沖\n".encode("cp932")).texts("name") == ["Van"]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "text",
    [
        'name,lat\n"Tohoku\nJapan",38\nVan,39\n',
        'name,lat\n"Tohoku\n\nJapan\n",38\nVan,39\n',
        'note,name,lat\n"no\ndigits",Tohoku Japan,38\n,Van,39\n',
        '"name\n","lat\n(deg)"\nTohoku Japan,38\nVan,39\n',
        '"A title\nof two lines",\nname,lat\n"the\nplace",deg\nTohoku Japan,38\nVan,39\n',
        'A 6" title\nname,lat\n"Tohoku\nJapan",38\nVan,39\n',
    ],
)
def test_quoted_line_breaks(text, end):
    sheet = sheet_of(text.replace("\n", end).encode())
    assert sheet.texts("name") == ["Tohoku Japan", "Van"]
    assert sheet.numbers("lat").tolist() == [38, 39]


@pytest.mark.parametrize(
    ("space", "encoding"), [("\xa0", "utf-8"), ("\xa0", "cp1252"), ("\u202f", "utf-16")]
)
def test_no_break_spaces_in_every_line(data, space, encoding):
    path = data / "misread-2" / "no-break-spaces" / "los.txt"
    text = path.read_text().replace("\xa0", " ")
    (given,), (table,) = (
        read(one).tables for one in (path, ("t", text.replace(" ", space).encode(encoding)))
    )
    assert len(table) == 20
    assert table.stec.tolist() == given.stec.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_rinex_copied_from_a_web_page(encoding):
    text = header3() + epoch3(0, {"G01": row(1)}) + epoch3(30, {"G01": row(2)})
    assert_same_tracks(tracks_of(text.replace("  ", " \xa0").encode(encoding)), tracks_of(text))
