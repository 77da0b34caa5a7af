import pytest

from magmsk import Config, InputError, read_config, read_messages
from magmsk.files.access import decode_text, read_text
from magmsk.files.vector_file import parse_hex
from sample_files import pair, read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_marks_and_line_endings_are_removed(encoding, ending):
    two_files = f"\ufeffΔA{ending}\ufeffb{ending}\x1a"
    assert decode_text(two_files.encode(encoding)) == "ΔA\nb\n"


@pytest.mark.parametrize("byte", [b"\xa0", b"\xc2\xa0", b"\xe9", b"\x81", b"\0"])
def test_a_byte_that_is_not_text_is_a_blank_in_every_kind_of_file(byte, tmp_path):
    def saved(text):
        (tmp_path / "file").write_bytes(text.encode().replace(b" ", byte))
        return tmp_path / "file"

    assert read_text(saved("a b\n ")) == "a b\n "
    messages = read_messages(saved("# a comment\n48 1d 6f 34 54 \n  "))
    assert (messages.payloads, messages.skipped) == ([bytes.fromhex("481d6f3454")], [])
    assert read_config(saved('llr = "s2.5" # caf ')) == Config.from_dict({"llr": "s2.5"})
    assert list(parse_hex(read_text(saved("1f 2 // caf \n")))) == [(1, [31, 2])]
    meta = pair(tmp_path, author="Ren e")
    meta.write_bytes(meta.read_bytes().replace(b" ", byte))
    assert read(meta)[0].rate == 96_000


def test_a_file_beyond_the_limit_is_refused(tmp_path):
    (tmp_path / "file").write_bytes(b"x" * (1 << 20))
    assert len(read_text(tmp_path / "file", 1 << 20)) == 1 << 20
    with pytest.raises(InputError, match="file: larger than the limit"):
        read_text(tmp_path / "file", (1 << 20) - 1)
