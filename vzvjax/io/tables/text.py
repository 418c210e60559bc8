"""Reading a file's bytes, and turning them into text whatever program saved them."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from vzvjax.core.errors import InputError
from vzvjax.core.limits import MAX_FILE_BYTES, check_limit
from vzvjax.core.paths import check_not_replaced, user_path

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp874", "cp932", "cp949", "gbk")
_SAMPLE_BYTES = 100_000
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


def read_bytes(path: Path) -> bytes:
    path = user_path(path)
    check_not_replaced(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the file inside it.")
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the name and the folder.")
        with path.open("rb") as file:
            # A pipe has no size to check beforehand, so the read itself stops at the limit.
            size = path.stat().st_size
            content = file.read(size or MAX_FILE_BYTES + 1) if size <= MAX_FILE_BYTES else b""
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its name and permissions."
        ) from error
    size = max(len(content), size)
    check_limit(f"The size of {path.name} in bytes", size, MAX_FILE_BYTES, "Add up its rows first.")
    return content


def unpacked(content: bytes, name: str) -> bytes:
    """The contents of a gzip file, as the UN and Eurostat publish, or else `content` itself."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} cannot be unpacked ({error}). Download it again.") from error
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_FILE_BYTES:,} bytes. Download a part."
        )
    return content


def decode(content: bytes, name: str) -> str:
    """The text of a file, with every line ending in a line feed."""
    encoding = next((each for mark, each in _MARKS if content.startswith(mark)), None) or _guess(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding.startswith(("utf-16", "utf-32")):
            raise InputError(f"{name} is not text, or is cut short. Save it as CSV or Excel.") from error
        errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
        text = content.decode(encoding, errors).translate(_STRAY_BYTES)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as CSV or Excel.")
    return re.sub(r"\r+\n|[\r\u2028]", "\n", text).lstrip("\ufeff")


def _guess(content: bytes) -> str:
    sample = content[:_SAMPLE_BYTES]
    for zeros, encoding in ((sample[1::2], "utf-16-le"), (sample[::2], "utf-16-be")):
        if zeros.count(0) > len(sample) / 4:
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        # A line pasted from elsewhere does not turn the rest of a UTF-8 file into a code page.
        around = content[max(error.start - _SAMPLE_BYTES, 0) : error.start + _SAMPLE_BYTES]
        wide = re.findall(r"[^\x00-\x7f]", around.decode("utf-8", "surrogateescape"))
        if 2 * sum(ord(each) in _STRAY_BYTES for each in wide) > len(wide):
            return _code_page(around)
    return "utf-8"


def _code_page(sample: bytes) -> str:
    # A few accents and dashes among digits are too little to detect from. Whole words are enough.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z\x80-\xff][^,;\t\r\n]*", sample))
    best = from_bytes(words, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
