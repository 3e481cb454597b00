import json

import pytest


@pytest.fixture
def criteria_file(tmp_path):
    def write(**keys):
        lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
        text = "\n".join(["[[criterion]]", *lines]).replace("Infinity", "inf")
        (tmp_path / "criteria.toml").write_text(text)
        return tmp_path / "criteria.toml"

    return write
