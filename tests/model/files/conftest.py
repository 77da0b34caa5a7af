import pytest

from sample_files import piped, read


@pytest.fixture(params=["file", "pipe"])
def read_bytes(request, tmp_path):
    """Reads the bytes of a sample file: once from a file, and once from a pipe."""

    def from_file(data, extension, **options):
        (tmp_path / f"a.{extension}").write_bytes(data)
        return read(tmp_path / f"a.{extension}", **options)

    def from_pipe(data, extension, **options):
        with piped(data):
            return read("-", format=None if extension == "wav" else extension, **options)

    return from_file if request.param == "file" else from_pipe
