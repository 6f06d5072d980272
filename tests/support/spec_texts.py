"""One spec as people send and save it, for both the API and `tfmid run`."""

CLEAN = '{"name": "é", "problem": {"alpha": 0.5, "initial": "x*y"}, "mesh": {"nx": 8, "nt": 4}}'

SAME_AS_CLEAN = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 from PowerShell": (CLEAN + "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "big-endian UTF-16": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "Ctrl-Z": CLEAN.encode() + b"\r\n\x1a",
    "counts in quotes": CLEAN.replace("8", '"8"').encode(),
    "a number in quotes": CLEAN.replace("0.5", '"0.5"').encode(),
    "8.0 for a count": CLEAN.replace("8", "8.0").encode(),
}

# The bytes, the field that is named, and words of the cause.
REFUSED = {
    "trailing comma": (CLEAN.replace("4}", "4,}").encode(), "spec", "trailing comma"),
    "NaN": (CLEAN.replace("0.5", "NaN").encode(), "problem.alpha", "NaN"),
    "too large": (CLEAN.replace("0.5", "1e999").encode(), "problem.alpha", "finite"),
    "duplicate key": (CLEAN.replace('"nt"', '"nx"').encode(), "mesh.nx", "twice"),
    "8.5 for a count": (CLEAN.replace("8", "8.5").encode(), "mesh.nx", "8.5"),
    "decimal comma": (CLEAN.replace("0.5", "0,5").encode(), "spec", "decimals with a point"),
    "single quotes": (CLEAN.replace('"', "'").encode(), "spec", "double quotes"),
    "quotes eaten by a shell": (CLEAN.replace('"', "").encode(), "spec", "double quotes"),
    "comment": (b"// mine\n" + CLEAN.encode(), "spec", "no comments"),
    "cut short": (CLEAN[:-1].encode(), "spec", "ends too soon"),
    "code page": (CLEAN.encode("cp1252"), "spec", "save the text as UTF-8"),
    "half a surrogate": (CLEAN.replace("é", "\\ud800").encode(), "name", "surrogate"),
    "empty": (b"", "spec", "empty"),
    "a list": (b"[]", "spec", "give an object"),
    "a file's name": (b"spec.json", "spec", "put @ before it"),
    "gzip": (b"\x1f\x8b\x08\x00", "spec", "gzip"),
    "deep brackets": (b"[" * 100_000, "spec", "nested"),
    "endless digits": (CLEAN.replace("8", "8" * 5000).encode(), "spec", "digits"),
}
