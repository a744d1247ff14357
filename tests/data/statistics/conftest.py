import pytest

from agrisector.data.statistics.catalogue import scan


@pytest.fixture
def scanned(tmp_path):
    """Scan a folder that holds just the given contents, under names that tell nothing."""

    def scan_files(*contents):
        for file in tmp_path.iterdir():
            file.unlink()
        for number, content in enumerate(contents):
            raw = content.encode() if isinstance(content, str) else content
            (tmp_path / f"file{number}").write_bytes(raw)
        return scan(tmp_path)

    return scan_files
