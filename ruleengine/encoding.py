"""The encoding of a user's text, for rulebooks and data alike."""

# Among all encodings, small files are often misread. Any other is the user's to name.
_LIKELY = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def encoding_of(content: bytes) -> str:
    """UTF-8 unless the bytes show another."""
    import chardet

    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_LIKELY, compat_names=False)
    encoding = found["encoding"]
    return "utf-8" if encoding is None or encoding == "ascii" else encoding
