#!/usr/bin/env python3
"""Checks that each C++ block in the manual equals the compiled code that it comes from. With --write, makes it so.

The line before a block names its source, as in <!-- examples/gl_atlas/main.cpp#enqueue -->. The block is what lies
between `// [enqueue]` and `// [/enqueue]` in that file. Several regions of one name are joined.
"""
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"^(?:<!-- (examples/\S+)#([\w-]+) -->\n)?```(?:cpp|c\+\+)\n(.*?)^```$", re.M | re.S)


def marked_code(source: Path, name: str) -> str:
    text = source.read_text() if source.is_file() else ""
    regions = re.findall(rf"^ *// \[{name}\]\n(.*?)^ *// \[/{name}\]$", text, re.M | re.S)
    return "".join(map(textwrap.dedent, regions))


def faults_in(page: Path, write: bool) -> Iterator[str]:
    text = page.read_text()
    updated = text
    for block in reversed(list(BLOCK.finditer(text))):
        source, name, shown = block.groups()
        line = text.count("\n", 0, block.start()) + 1
        place = f"{page.relative_to(ROOT)}:{line}"
        if not source:
            yield f"{place}: this block names no source; see the top of scripts/snippets.py"
        elif not (code := marked_code(ROOT / source, name)):
            yield f"{place}: {source} has no region [{name}]"
        elif write:
            updated = updated[:block.start(3)] + code + updated[block.end(3):]
        elif code != shown:
            yield f"{place}: differs from [{name}] in {source}; edit that, then run scripts/snippets.py --write"
    if updated != text:
        page.write_text(updated)


pages = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
faults = [fault for page in pages for fault in faults_in(page, "--write" in sys.argv)]
sys.exit("\n".join(faults) or None)
