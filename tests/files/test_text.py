import pytest

from thinwall.basics.errors import InputError
from thinwall.files.text import read_text

TEXT = "# température\nv = 1\n"
WIDE = [f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "cp1252", *WIDE])
def test_encoding_and_line_ends_do_not_matter(tmp_path, encoding):
    for newline in ("\n", "\r\n", "\r"):
        (tmp_path / "a").write_bytes(TEXT.replace("\n", newline).encode(encoding))
        assert read_text(tmp_path / "a", "config", 1000) == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        ("folder", "directory"),
        (b"\x89HDF\r\n\x1a\n\0\0\0", "binary"),
        (bytes(64), "binary"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (b"1" * 101, "too large"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    path = tmp_path / "mine.toml"
    if content == "folder":
        path.mkdir()
    elif content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=rf"config .*mine\.toml: .*{cause}"):
        read_text(path, "config", 100)
