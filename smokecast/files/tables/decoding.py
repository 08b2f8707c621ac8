"""From bytes to text."""

import codecs
import re
from collections.abc import Iterator

from smokecast.errors import InputError
from smokecast.files.tables.options import ReadOptions
from smokecast.notes import Notes, note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western European words hold an accent or two; other scripts are all high bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|(?:[\x80-\xff][\x40-\x7e]){4}|[\x81\x8d\x8f\x90\x9d]")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")


def decode(blocks: Iterator[bytes], name: str, options: ReadOptions, notes: Notes) -> Iterator[str]:
    """Give the text of `blocks`, with every kind of line end as a line feed."""
    decoder = None
    encoding, settled, lines, held = "utf-8", False, 0, ""
    for block in blocks:
        if decoder is None:
            marked = _marked_encoding(block) or options.encoding
            encoding, settled = marked or encoding, bool(marked)
            decoder = codecs.getincrementaldecoder(encoding)()
        try:
            text = decoder.decode(block)
        except UnicodeError as error:
            if settled or _NOT_WESTERN.search(block) or _UTF8_LETTER.search(block):
                line = lines + block.count(b"\n", 0, getattr(error, "start", 0)) + 1
                raise _undecodable(f"{name}, line {line}", encoding, options) from None
            block = decoder.getstate()[0] + block
            encoding, decoder = "cp1252", codecs.getincrementaldecoder("cp1252")()
            text = decoder.decode(block)
            said = note(
                "not-utf-8",
                "{file} is not UTF-8, and was read as Windows-1252. If names look wrong, {remedy}, "
                "or whichever it is.",
                file=name,
                remedy=options.remedy("encoding", "cp1250"),
            )
            notes += [said] * (said not in notes)
        settled = settled or not text.isascii()
        # A block may end between the two halves of a Windows line end.
        text = held + text
        held = "\r" if text.endswith("\r") else ""
        if "\r" in text:
            text = text.removesuffix("\r").replace("\r\n", "\n").replace("\r", "\n")
        lines += text.count("\n")
        yield text
    if decoder is not None and decoder.getstate()[0]:
        raise _undecodable(f"{name}, line {lines + 1}", encoding, options)


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:400]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if sample[offset::2].count(0) > len(sample) / 3:
            return encoding
    return None


def _undecodable(where: str, encoding: str, options: ReadOptions) -> InputError:
    return InputError(
        f"{where}: this is not {encoding.removesuffix('-sig').upper()} text. Save the table as "
        f"CSV UTF-8, or name its encoding: {options.remedy('encoding', 'cp1251')} for Cyrillic "
        "(cp1252 for Western European, gbk for Chinese, cp932 for Japanese, cp949 for Korean)."
    )
