"""nothing_missing.py LIST FOLDER [EMULATOR]: every test is in a program of FOLDER, or else named in the left-out LIST."""
import re
import subprocess
import sys
from fnmatch import fnmatchcase
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]


def left_out(report: Path, kind: str) -> list[str]:
    return " ".join(re.findall(rf"^ +{kind}: (.*)", report.read_text(), re.MULTILINE)).split()


def built(folder: Path, emulator: list[str]) -> set[str]:
    names = set()
    for program in folder.glob("*_test.exe"):
        listing = subprocess.run([*emulator, program, "--gtest_list_tests"], check=True, capture_output=True, text=True)
        suite = ""
        for indent, name in re.findall(r"^( *)(?:\w+/)?(\w+)", listing.stdout, re.MULTILINE):
            if indent:
                names.add(f"{suite}.{name}")
            else:
                suite = name
    return names


def main() -> None:
    programs, patterns = (left_out(Path(sys.argv[1]), kind) for kind in ("programs", "tests"))
    present = built(Path(sys.argv[2]), sys.argv[3:])
    missing = []
    for source in sorted(TESTS.rglob("*.cpp")):
        if source.relative_to(TESTS).parts[0] in programs or source.stem.removesuffix("_test") in programs:
            continue
        for words in re.findall(r"^TEST(?:_[FP])?\((\w+),\s+(\w+)\)", source.read_text("utf-8"), re.MULTILINE):
            name = ".".join(words)
            if name not in present and not any(fnmatchcase(name, pattern) for pattern in patterns):
                missing.append(name)
    if missing:
        sys.exit("Not built for Windows, and tests/windows/left_out.cmake gives no reason: " + " ".join(missing))


main()
