"""Doubt about text that was read as Windows-1252 for want of a better sign."""

from collections.abc import Iterable
from itertools import islice

_LIKELY = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "gb18030", "shift_jis"]


def encoding_doubt(words: Iterable[str]) -> str:
    if not (accented := list(islice((word for word in words if not word.isascii()), 500))):
        return ""
    from charset_normalizer import from_bytes

    raw = [word.encode("cp1252", errors="replace") for word in accented]
    guesses = [guess.encoding for guess in from_bytes(b" ".join(raw), cp_isolation=_LIKELY)]
    # A few short words often fit an Asian encoding by chance.
    others = [name for name in guesses if len(raw) > 20 or name.startswith("cp125")]
    for encoding in [*others, *_LIKELY]:
        for word, encoded in zip(accented, raw, strict=True):
            if (
                other := encoded.decode(encoding, errors="replace")
            ) != word and "\ufffd" not in other:
                return (
                    f"The file is not UTF-8, and is read as Windows-1252, which gives "
                    f'"{word[:40]}". '
                    f"Set data.encoding: to cp1252 if that is right, or else to one such as "
                    f'{encoding}, which gives "{other[:40]}".'
                )
    return ""
