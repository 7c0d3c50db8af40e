"""check.py PREFIX: each configuration of a host links its own half of a tree that is laid out like vcpkg's."""
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HOST = Path(__file__).resolve().parent
RELEASE = {"lib/libzstd.a", "lib/libxxhash.a"}
# Some ports add a letter to the debug library's name.
DEBUG = {"debug/lib/libzstdd.a", "debug/lib/libxxhash.a"}


def run(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout


def check(work: Path, name: str, *options: str, debug: set[str] = DEBUG) -> None:
    tree = work / "x64-windows"
    # Where no build type is set, vcpkg's toolchain file puts the debug half first.
    search = f"-DCMAKE_PREFIX_PATH={tree}/debug;{tree};{sys.argv[1]}"
    run("cmake", "-G", "Ninja Multi-Config", "-S", HOST, "-B", work / name, search, *options)
    for configuration, expected in (("Debug", debug), ("Release", RELEASE), ("RelWithDebInfo", RELEASE)):
        commands = run("ninja", "-C", work / name, "-f", f"build-{configuration}.ninja", "-t", "commands", "link")
        linked = set(re.findall(re.escape(f"{tree}/") + r"(\S+\.a)", commands))
        assert linked == expected, f"{name}, {configuration}: it links {linked}, not {expected}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for library in RELEASE | DEBUG:
            path = work / "x64-windows" / library
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        check(work, "subproject", f"-DCHECKOUT={HOST.parents[2]}", "-DTEXSTREAM_VULKAN=OFF", "-DTEXSTREAM_GL=OFF")
        check(work, "package")
        chosen = f"-DTEXSTREAM_zstd_LIBRARY={work}/x64-windows/lib/libzstd.a"
        check(work, "chosen", chosen, debug={"lib/libzstd.a", "debug/lib/libxxhash.a"})


main()
