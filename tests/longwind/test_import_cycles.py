"""No module imports itself by way of others, not even inside a function or for its annotations."""

from graphlib import TopologicalSorter

import grimp

PACKAGES = ("longwind", "storage", "data_contracts", "tasks", "pages", "flows")


def test_the_modules_have_an_order_in_which_each_imports_only_earlier_ones():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # raises a CycleError that names the modules
    assert order.index("longwind.assessment.result") < order.index("longwind.report.assessment_page")
