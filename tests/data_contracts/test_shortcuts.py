"""The quick way through Great Expectations, against the way that its manual gives."""

import great_expectations as gx
import numpy as np
import pytest

from data_contracts.gate import run_suite
from data_contracts.suites import NUMBER_KEY, build_suite
from longwind.rules.records import reference_contract
from longwind.schema.jsonable import plain
from longwind.site.contracts import ContractSettings
from tests.weather import region


def by_the_manual(contract):
    asset = gx.get_context(mode="ephemeral").data_sources.add_pandas("longwind").add_dataframe_asset("table")
    batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": contract.table})
    return plain(batch.validate(build_suite(contract.subject, contract.rules), result_format="BASIC").to_json_dict())


def essentials(suite_result):
    results = {
        each["expectation_config"]["meta"][NUMBER_KEY]: (
            each["success"],
            each["result"],
            each["expectation_config"]["kwargs"],
        )
        for each in suite_result["results"]
    }
    return results, suite_result["statistics"], suite_result["meta"]["batch_markers"]["pandas_data_fingerprint"]


@pytest.mark.parametrize("fault", [None, 900.0, np.nan])
def test_a_contract_gives_the_result_of_a_plain_validation(fault):
    wind = region(1)[1]["a"]
    if fault is not None:
        wind.iloc[::2, 0] = fault
    contract = reference_contract("a", wind, ContractSettings())
    quick = run_suite(contract)
    assert essentials(quick) == essentials(by_the_manual(contract))
    assert quick["statistics"]["unsuccessful_expectations"] > 0 or fault is None
