"""The code page of a small file whose words matter, such as a layout with its turbines' names."""

import re

from longwind.sources.files import SourceFile
from longwind.sources.tables.workbooks import is_workbook

WESTERN = "cp1252"
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949"]  # those that Windows saves text in
# What other code pages look like in the Western one: a run of accented letters, or a symbol inside a word.
_GARBLED = re.compile(r"[^\x00-\x7f]{3}|[^\W\d][£¥¯¹¿¾\ufffd]|[£¥¯³¹¾\ufffd][^\W\d]")
_LEGACY_WORDS = re.compile(rb"[A-Za-z]*[\x80-\xff][@-~\x80-\xff]*")


def code_page_of(text: bytes, stated: str | None) -> str | None:
    """Return the stated code page or else the likeliest one, or None if the text is Unicode."""
    try:
        text.decode()
    except UnicodeDecodeError:
        if b"\0" in text[:400]:  # UTF-16 or UTF-32
            return None
    else:
        return None
    if stated or not _GARBLED.search(SourceFile("", text).text):
        return stated or WESTERN
    from charset_normalizer import from_bytes

    # The numbers are the same in every code page, and would drown the evidence of the words.
    best = from_bytes(b" ".join(_LEGACY_WORDS.findall(text)[:2000]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else WESTERN


def in_its_code_page(file: SourceFile) -> tuple[SourceFile, list[str]]:
    """Return the file set to be decoded in its code page, and a note if that had to be inferred."""
    code_page = None if is_workbook(file) else code_page_of(file.data, file.encoding)
    # Without an encoding, the bytes that are not UTF-8 are read as Western, which also suits a file that mixes the two.
    decoded = SourceFile(file.name, file.data, None if code_page == WESTERN else code_page)
    return decoded, code_page_notes(code_page, file.encoding)


def code_page_notes(code_page: str | None, stated: str | None) -> list[str]:
    """Return a note if a code page other than the Western one had to be inferred."""
    if stated or code_page in (None, WESTERN):
        return []
    return [f"it is not UTF-8, and its names were read as {code_page}. If they look wrong, set encoding."]
