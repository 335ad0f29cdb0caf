import textwrap

import pytest

from simrel.model.errors import SimrelError
from simrel.scenario import load, resolve


@pytest.fixture
def read(tmp_path):
    """The plant of a scenario's text or bytes, with other files beside it (`a_csv` is a.csv)."""

    def read(scenario, parameters=None, **beside):
        for name, content in {"s_yaml": scenario, **beside}.items():
            data = textwrap.dedent(content).encode() if isinstance(content, str) else content
            (tmp_path / name.replace("_", ".")).write_bytes(data)
        return resolve(load(tmp_path / "s.yaml", parameters))

    return read


@pytest.fixture
def refusal(read, tmp_path):
    """The message with which a scenario is refused."""

    def refusal(*args, **kwargs):
        with pytest.raises(SimrelError) as caught:
            read(*args, **kwargs)
        return str(caught.value).replace(f"{tmp_path}/", "")

    return refusal
