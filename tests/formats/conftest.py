import pytest

import gtexact as gt


@pytest.fixture
def read(tmp_path):
    def run(design, results=None, **options):
        for name, content in (("design", design), ("results", results or "")):
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / name).write_bytes(data)
        if results is None and "positive" not in options and "own" not in options:
            options["positive"] = "none"
        options.pop("own", None)
        given = None if results is None else tmp_path / "results"
        return gt.read(tmp_path / "design", given, **options)

    return run
