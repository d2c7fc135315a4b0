import pytest

import pypsn


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="model"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return saved


@pytest.fixture
def read(saved):
    return lambda content, name="model.csv", **options: pypsn.load_model(saved(content, name), **options)
