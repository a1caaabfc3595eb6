import pytest

from longwind import LongwindError
from longwind.site import load_site
from longwind.site.model import Site
from tests.conftest import ROOT

SITE = """name: hill
target:
  path: mast.csv
  latitude: 53.3
  longitude: -6.2
references:
  - {name: merra, path: merra.csv}
"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "site.yaml").write_bytes(text.encode(encoding))
    return load_site(tmp_path / "site.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_encodings_and_line_ends(tmp_path, encoding):
    text = SITE.replace("hill", "Høyden")
    assert load(tmp_path, text.replace("\n", "\r\n"), encoding) == load(tmp_path, text)


def test_yaml_does_not_turn_names_and_offsets_into_other_things(tmp_path):
    site = load(tmp_path, SITE.replace("hill", "no").replace("  path: mast", "  timezone: +01:00\n  path: mast"))
    assert (site.name, site.target.timezone) == ("no", "+01:00")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (SITE.replace("latitude", "lattitude"), r"line 4: target.lattitude: unknown key. Did you mean 'latitude'"),
        (SITE.replace("53.3", "153.3"), r"line 4: target.latitude"),
        (SITE + "method: varianceratio\n", "variance_ratio"),
        (SITE + "name: again\n", "line 8: 'name' is set twice"),
        (SITE + "  - {name: merra, path: other.csv}\n", "two references"),
        (SITE + "farm: {turbine: x, hub_height_m: 80, layout: {rows: 2, colums: 2}}\n", "Did you mean 'columns'"),
        (SITE + "restore_spread: true\n", "always restores"),
        (SITE.replace("  path: mast", "\tpath: mast"), "line 3: this is not valid YAML"),
        ("", "holds no settings"),
    ],
)
def test_an_invalid_site_file_is_refused_with_the_place_and_the_remedy(tmp_path, text, expected):
    with pytest.raises(LongwindError, match=f"site.yaml.*{expected}"):
        load(tmp_path, text)


def test_the_reference_page_names_every_key():
    schema, text = Site.model_json_schema(), (ROOT / "docs" / "site-file.md").read_text()
    keys = {key for model in (schema, *schema["$defs"].values()) for key in model.get("properties", {})}
    assert {key for key in keys if f"`{key}`" not in text} == set()


@pytest.mark.parametrize(("name", "encoding"), [("Ветер", "cp1251"), ("风电场", "gbk")])
def test_a_name_in_an_unknown_code_page_is_refused_but_a_comment_is_not(tmp_path, name, encoding):
    with pytest.raises(LongwindError, match=r"line 1.*UTF-8"):
        load(tmp_path, SITE.replace("hill", name), encoding)
    assert load(tmp_path, f"# {name}\n{SITE}", encoding).name == "hill"
