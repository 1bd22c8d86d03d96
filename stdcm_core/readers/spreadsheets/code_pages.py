"""The text of a file that need not be Unicode."""

import re
from collections.abc import Collection

from stdcm_core.model import ScenarioError
from stdcm_core.readers.decoding import unicode_encoding
from stdcm_core.validation.findings import Findings
from stdcm_core.words.quoting import quoted

_CODE_PAGES = (
    *("cp1252", "cp1251", "cp1250", "cp1257", "cp1254", "cp1253", "cp1255", "cp1256"),
    *("gb18030", "cp932", "cp949", "cp950", "iso8859_2", "mac_roman", "cp850", "cp852", "cp866"),
)
"""The commonest first."""
_WORD = re.compile(rb'[^,;\t\r\n"]+')
_SAMPLE = 2_000


def decode_text(data: bytes, known_names: Collection[str], findings: Findings) -> str:
    """A code page is told by the names that it makes known. One that had to be guessed is reported."""
    encoding = unicode_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        words = [word.strip() for word in dict.fromkeys(_WORD.findall(data)) if not word.isascii()][:_SAMPLE]
        readings = {page: texts for page in _CODE_PAGES if (texts := _read(words, page))}
        if encoding != "utf-8" or not readings or _is_partly_utf8(words):
            cause = "the text is damaged, or in two encodings; save the file as CSV UTF-8"
            raise ScenarioError(f"{findings.name}: row {line}: {cause}") from None
    known = {page: sum(text.casefold() in known_names for text in texts) for page, texts in readings.items()}
    page = max(known, key=known.__getitem__)
    if not known[page]:
        page = _guess(words, list(readings))
        example = quoted(readings[page][0])
        findings.warning(f"row {line}", f"not Unicode, so read as {page}; if {example} is wrong, save as CSV UTF-8")
    return data.decode(page, "replace")


def _read(words: list[bytes], encoding: str) -> list[str]:
    try:
        return [word.decode(encoding) for word in words]
    except UnicodeDecodeError:
        return []


def _is_partly_utf8(words: list[bytes]) -> bool:
    """Bytes of a code page form a Latin letter of UTF-8 only by rare chance."""
    text = b" ".join(words).decode(errors="replace")
    return 4 * len(re.findall("[\u00c0-\u00ff]", text)) >= text.count("\ufffd")


def _guess(words: list[bytes], candidates: list[str]) -> str:
    from charset_normalizer import from_bytes

    matches = from_bytes(b" ".join(words), cp_isolation=candidates, threshold=1.0)
    chaos = {page: match.chaos for match in matches for page in match.could_be_from_charset}
    least = min(chaos.values(), default=1.0)
    # A few names are little to go on, so a commoner code page is kept unless it reads clearly worse.
    return next((page for page in candidates if chaos.get(page, 1.0) <= least + 0.1), candidates[0])
