#!/usr/bin/python3
"""Compares the speed and the error of our Basis Universal transcoder with those of the reference tool.

Each picture is encoded as ETC1S and as UASTC, opaque and with its mirrored brightness for alpha. Prints a Markdown table.
Needs Pillow.
"""
import argparse
import math
import re
import statistics
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

from PIL import Image, ImageChops, ImageOps, ImageStat  # type: ignore

CODECS = ("etc1s", "uastc")

# Our name for a target, the tool's, whether the picture has alpha, and the stored channels that the target holds.
ROWS = (
    ("BC1", "BC1_RGB", False, "RGB"),
    ("BC3", "BC3_RGBA", True, "RGBA"),
    ("BC4", "BC4_R", False, "R"),
    ("BC5", "BC5_RG", True, "RA"),
    ("BC7, opaque", "BC7_RGBA", False, "RGBA"),
    ("BC7", "BC7_RGBA", True, "RGBA"),
    ("ASTC 4x4, opaque", "ASTC_LDR_4X4_RGBA", False, "RGBA"),
    ("ASTC 4x4", "ASTC_LDR_4X4_RGBA", True, "RGBA"),
    ("ETC2 RGB", "ETC1_RGB", False, "RGB"),
    ("ETC2 RGBA", "ETC2_RGBA", True, "RGBA"),
    ("EAC R11", "ETC2_EAC_R11", False, "R"),
    ("EAC RG11", "ETC2_EAC_RG11", True, "RA"),
    ("RGBA8", "RGBA32", True, "RGBA"),
)


def output(*command: object, folder: Path | None = None) -> str:
    return subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True, text=True).stdout


def encode(basisu: Path, picture: Path, codec: str, alpha: bool, work: Path) -> Path:
    """Also has the tool decode the file to each target, beside it. A file from an earlier run is kept."""
    file = work / f"{picture.stem}-{codec}-{int(alpha)}" / "in.ktx2"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        image = Image.open(picture).convert("RGB")
        if alpha:
            image.putalpha(ImageOps.mirror(image.convert("L")))
        image.save(file.with_suffix(".png"))
        output(basisu, f"-{codec}", "-mipmap", "-ktx2_no_zstandard", "in.png", folder=file.parent)
        output(basisu, "-unpack", "-no_ktx", file.name, folder=file.parent)
    return file


def their_times(basisu: Path, file: Path) -> dict[str, float]:
    report = output(basisu, "-unpack", "-ktx_only", file.name, folder=file.parent)
    found = re.findall(r"level 0 .* format (\w+) succeeded in ([\d.]+) ms", report)
    return {target: float(milliseconds) for target, milliseconds in found}


def our_figures(program: Path, file: Path, *options: str) -> dict[str, list[float]]:
    lines = map(str.split, output(program, file, *options).splitlines())
    return {target: list(map(float, figures)) for target, *figures in lines}


def their_error(file: Path, target: str, channels: str) -> float:
    def bands(name: str) -> list[Image.Image]:
        color, alpha = (sorted(file.parent.glob(f"in_unpacked_{kind}_{name}_*")) for kind in ("rgb", "a"))
        texels = Image.open(color[0]).convert("RGB").convert("RGBA")
        if alpha:
            texels.putalpha(Image.open(alpha[0]).convert("L"))
        return list(texels.split())

    exact = dict(zip("RGBA", bands("RGBA32")))
    errors = (ImageChops.difference(band, exact[channel]) for band, channel in zip(bands(target), channels))
    return float(statistics.mean(ImageStat.Stat(error).rms[0] ** 2 for error in errors))


def decibels(errors: list[float]) -> str:
    return f"{10 * math.log10(255**2 / statistics.mean(errors)):.1f}" if any(errors) else "exact"


def measure(options: argparse.Namespace, files: list[Path], alpha: bool) -> dict[str, str]:
    """For each of the rows with this `alpha`, its cells: the times of all files together, and the errors."""
    ours: dict[str, float] = defaultdict(float)
    theirs: dict[str, float] = defaultdict(float)
    for file in files:
        runs = [(our_figures(options.program, file), their_times(options.basisu, file)) for _ in range(options.runs)]
        # The tool reports only wall time. The best run is the one that other processes disturbed least.
        for target in runs[0][0]:
            ours[target] += min(run[0][target][0] for run in runs)
            theirs[target] += min(run[1][target] for run in runs)
    errors = [our_figures(options.program, file, "--error") for file in files]
    return {
        name: f"{theirs[target]:.2f} / {ours[target]:.2f} | {theirs[target] / ours[target]:.2f} | "
        f"{decibels([their_error(file, target, channels) for file in files])} / "
        f"{decibels([figures[target][2] for figures in errors])}"
        for name, target, has_alpha, channels in ROWS
        if has_alpha == alpha
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="build/bin/texstream_transcoding")
    parser.add_argument("basisu", type=Path)
    parser.add_argument("pictures", type=Path, nargs="+")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--work", type=Path, help="keeps the encoded files for the next run")
    options = parser.parse_args()
    options.basisu = options.basisu.resolve()

    cells: dict[str, dict[str, str]] = {codec: {} for codec in CODECS}
    with tempfile.TemporaryDirectory() as temporary:
        work = options.work or Path(temporary)
        for codec in CODECS:
            for alpha in (False, True):
                files = [encode(options.basisu, picture, codec, alpha, work) for picture in options.pictures]
                cells[codec] |= measure(options, files, alpha)
    print("| Target | " + " | ".join(f"{codec.upper()}, ms | Ratio | PSNR, dB" for codec in CODECS) + " |")
    print("| --- " * 7 + "|")
    for name, *_ in ROWS:
        print(f"| {name} | " + " | ".join(cells[codec][name] for codec in CODECS) + " |")


if __name__ == "__main__":
    main()
