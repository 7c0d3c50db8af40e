#!/usr/bin/python3
"""Cooks a folder of pictures with each setting of `texstream pack`, and prints size, quality and speed as Markdown."""
import argparse
import json
import resource
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

SETTINGS = (
    "none",
    "bc",
    "bc7 --quality fast",
    "bc7",
    "bc7 --quality best",
    "astc --quality fast",
    "astc",
    "astc --quality best",
    "astc --block-size 6x6",
    "astc --block-size 8x8",
)


def copy_sample(folder: Path, step: int, sample: Path) -> None:
    """Takes every step-th PNG and JPEG file, in the order of their paths."""
    pictures = (path for path in folder.rglob("*") if path.suffix.lower() in (".png", ".jpg", ".jpeg"))
    names = sorted(path.relative_to(folder).as_posix() for path in pictures)
    for name in names[::step]:
        (sample / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / name, sample / name)


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(tool: str, sample: Path, setting: str) -> list[str]:
    """Each run has an output of its own, since the cooker would reuse an earlier one."""
    with tempfile.TemporaryDirectory() as scratch:
        pack, report = Path(scratch, "a.tpak"), Path(scratch, "report.json")
        before = cpu_seconds()
        subprocess.run([tool, "pack", sample, "-o", pack, "--report", report, "--compress", *setting.split()],
                       check=True, stdout=subprocess.DEVNULL)
        seconds = cpu_seconds() - before
        entries = json.loads(report.read_text())["entries"]
        pack_bytes = pack.stat().st_size
    texels = sum(entry["width"] * entry["height"] for entry in entries)
    decibels = [entry["psnr"] for entry in entries if entry["psnr"] is not None]
    return [
        f"{sum(entry['gpu_bytes'] for entry in entries) / 2**20:.1f}",
        f"{pack_bytes / 2**20:.1f}",
        f"{statistics.mean(decibels):.1f}" if decibels else "exact",
        f"{texels / seconds / 1e6:.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", help="the texstream command")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="cook only every Nth picture")
    parser.add_argument("--setting", action="append", help="what follows --compress; repeat it for several")
    arguments = parser.parse_args()

    print("| `--compress` | GPU MiB | Pack MiB | dB | Mtexel/s |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as sample:
        copy_sample(arguments.folder, arguments.every, Path(sample))
        for setting in arguments.setting or SETTINGS:
            print("|", " | ".join([f"`{setting}`", *measure(arguments.tool, Path(sample), setting)]), "|", flush=True)


if __name__ == "__main__":
    main()
