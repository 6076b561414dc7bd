import pytest

from cellwarden.errors import InputError
from cellwarden.textfile import LARGEST_TEXT, read_text

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [('t_sc = "250 µs"\nsense = "5 mΩ" # 电压\n', encoding) for encoding in UNICODE]
    + [("Current (µA),T (°C)\n", encoding) for encoding in ("cp1252", "cp437", "mac_roman")]
    + [('sense = "5 mΩ"\n', encoding) for encoding in ("gbk", "big5", "cp932", "cp437")]
    + [('at = "250 μs"\n', encoding) for encoding in ("gbk", "big5", "cp932")]
    + [
        ("时间,电压(V),电流(A)\n", "gbk"),
        ("# 短路保护\npart = 1\n", "gbk"),
        ("時間,電壓(V),電流(A)\n", "big5"),
        ("時間,電圧(V),電流(A)\n", "cp932"),
        ("Время;Напряжение\n", "cp1251"),
        ("# Größe für Prüfung\n", "cp1252"),
        ("# café", "cp1252"),
    ],
)
def test_text_comes_back_as_it_was_typed(tmp_path, text, encoding):
    (tmp_path / "file").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "file") == text


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n"])
def test_line_endings_become_newlines(tmp_path, ending):
    (tmp_path / "file").write_bytes(f"a{ending}b{ending}".encode())
    assert read_text(tmp_path / "file") == "a\nb\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (bytes(range(256)) * 4, "binary file"),
        (b"\xef\xbb\xbfa = 1\nb = '\xb5'\n", "line 2"),
        (b"a" * (LARGEST_TEXT + 1), "limit of 16 MB"),
    ],
    ids=["binary", "mixed encodings", "too large"],
)
def test_what_is_not_text_is_refused(tmp_path, data, cause):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file")


@pytest.mark.parametrize("sound", ["Größe", "µs", "250 µs", "短路保护", "Лампа"])
def test_utf8_with_a_stray_byte_is_not_taken_for_a_code_page(tmp_path, sound):
    (tmp_path / "file").write_bytes(f"a = '{sound}'\n".encode() + b"# caf\xe9 au lait\n")
    with pytest.raises(InputError, match="line 2: a character here is not utf-8"):
        read_text(tmp_path / "file")


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: there is no such file"):
        read_text(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Тест защиты", "cp1251"),
        ("배터리 보호 회로의 단락 시험 기록", "cp949"),
        ("锂电池保护板短路试验记录表格", "gb18030"),
    ],
)
def test_a_title_whose_bytes_all_pair_up_keeps_its_own_script(tmp_path, title, encoding):
    (tmp_path / "a.toml").write_bytes(f'title = "{title}"\n'.encode(encoding))
    assert read_text(tmp_path / "a.toml") == f'title = "{title}"\n'
