import tracemalloc

import pytest

import bayesfish as bf
from bayesfish.core import text


def test_a_small_file_takes_little_memory_to_read(tmp_path):
    (path := tmp_path / "cod.csv").write_bytes(b"year,catch\n")
    tracemalloc.start()
    try:
        content, (_, peak) = text.read_bytes(path), tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert content == b"year,catch\n" and peak < 10**6


def test_a_file_is_read_whole_up_to_the_limit_and_refused_beyond_it(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "LARGEST_FILE", 10**6)
    (path := tmp_path / "cod.csv").write_bytes(content := b"0123456789" * 10**5)
    assert text.read_bytes(path) == content
    path.write_bytes(content + b"0")
    with pytest.raises(bf.InputError, match="larger than the limit of 1 MB"):
        text.read_bytes(path)
