"""Print every suite as Great Expectations' JSON: `python -m data_contracts [SITE.yaml]`."""

import sys

from data_contracts.suites import every_suite
from longwind.schema.jsonable import to_json
from longwind.site import load_site
from longwind.site.contracts import ContractSettings

limits = load_site(sys.argv[1]).contracts if sys.argv[1:] else ContractSettings()
sys.stdout.write(to_json([each.to_json_dict() for each in every_suite(limits)]))
