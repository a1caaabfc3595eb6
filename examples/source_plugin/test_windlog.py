from pathlib import Path

import pytest
from longwind_windlog import WindLog

from longwind.sources.conformance import check_source


def test_the_format_passes_the_conformance_checks():
    record = check_source(WindLog(), Path(__file__).with_name("sample.wlog"))
    assert record.frame["speed"].mean() == pytest.approx(11 * 1852 / 3600)
