#!/usr/bin/env python3
"""Checks that shared libraries export all of the public API, and nothing else. usage: check_exports.py BUILD_FOLDER"""
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

HEADERS = Path(__file__).resolve().parent.parent / "include/texstream"
BUILD = Path(sys.argv[1])
LIBRARIES = {"texstream": "", "texstream_vulkan": "vulkan", "texstream_gl": "gl"}
# Constructors from an engine, and the members of nested structs, are private.
PRIVATE = re.compile(r"::(\w+)::\1\(std::unique_ptr<texstream::|::(State|Step)::")


def public_names(folder: str) -> re.Pattern[str]:
    """The classes and free functions that the headers in this folder declare, whether marked for export or not."""
    text = "".join(header.read_text() for header in (HEADERS / folder).glob("*.hpp"))
    text = re.sub(r"\[\[\w+\]\] |TEXSTREAM_\w+ ", "", text)
    names = re.findall(r"^(?:class|struct) (\w+) [:{]", text, re.M) + re.findall(r"^\w[^(=\n]* (\w+)\(", text, re.M)
    scope = f"texstream::{folder}::" if folder else "texstream::(?:detail::)?"
    return re.compile(rf"(?:(?:vtable|typeinfo|typeinfo name) for )?{scope}(?:{'|'.join(names)})\b")


def symbols(kinds: str, *arguments: str | Path) -> set[str]:
    listed = subprocess.check_output(["nm", "--defined-only", "--demangle", *arguments], text=True)
    return set(re.findall(rf"^\w+ {kinds} (.*)$", listed, re.M))


def faults_in(library: str, folder: str) -> Iterator[str]:
    public = public_names(folder)
    exported = symbols(".", "--dynamic", next(BUILD.rglob(f"lib{library}.so")))
    defined = symbols("T", *next(BUILD.rglob(f"{library}.dir")).rglob("*.o"))
    print(f"lib{library}.so exports {len(exported)} symbols")
    for symbol in sorted(exported | defined):
        is_public = bool(public.match(symbol)) and not PRIVATE.search(symbol)
        if is_public != (symbol in exported):
            yield f"lib{library}.so {'lacks' if is_public else 'leaks'} {symbol}"


sys.exit("\n".join(fault for library in LIBRARIES.items() for fault in faults_in(*library)) or None)
