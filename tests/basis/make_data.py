#!/usr/bin/python3
"""Makes the files in data/ with the reference encoder, and notes in data/checksums.txt what it decodes them to.

usage: make_data.py BASISU

The tests need only the results. The pictures are drawn here. Needs Pillow, and basisu 2.0 or later.
data/version1.tpak is not made here: texstream 0.1.0 cooked it from etc1s_cube.ktx2 and uastc_array.ktx2.
"""
import math
import random
import re
import struct
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

from PIL import Image

DATA = Path(__file__).resolve().parent / "data"

# Name: width, height, number of images, alpha, and the encoder's options.
FILES = {
    "etc1s_rgb.ktx2": (62, 45, 1, False, "-etc1s -mipmap"),
    "etc1s_rgba.ktx2": (62, 45, 1, True, "-etc1s -mipmap"),
    "etc1s_rgba.basis": (30, 21, 1, True, "-etc1s -mipmap -linear -y_flip"),
    "etc1s_cube.ktx2": (8, 8, 6, False, "-etc1s -mipmap -cubemap"),
    "etc1s_array.basis": (12, 8, 3, False, "-etc1s -mipmap -tex_array -tex_type 2darray"),
    "etc1s_video.ktx2": (32, 16, 3, True, "-etc1s -tex_array -tex_type video"),
    "etc1s_video.basis": (32, 16, 3, True, "-etc1s -tex_array -tex_type video"),
    "uastc_rgb.ktx2": (62, 45, 1, False, "-uastc -mipmap -ktx2_no_zstandard"),
    "uastc_rgba.ktx2": (62, 45, 1, True, "-uastc -mipmap"),
    "uastc_rgba.basis": (30, 21, 1, True, "-uastc -mipmap"),
    "uastc_array.ktx2": (12, 8, 3, False, "-uastc -mipmap -tex_array -tex_type 2darray"),
    "uastc_cubes.basis": (4, 4, 12, False, "-uastc -mipmap -cubemap"),
    "uastc_volume.basis": (8, 8, 3, False, "-uastc -tex_array -tex_type 3d"),
}
REFUSED = {
    "refused_hdr.basis": "-hdr",
    "refused_hdr.ktx2": "-hdr_6x6i",
    "refused_xuastc.basis": "-ldr_6x6i",
    "refused_xuastc.ktx2": "-ldr_6x6i",
}

# For each UASTC mode: its code, the code's length, the bits of its hints, and the number of its patterns.
MODES = [
    (0x01, 4, 15, 0), (0x35, 6, 15, 0), (0x1D, 5, 15, 30), (0x03, 5, 15, 11), (0x13, 5, 15, 30), (0x0B, 5, 15, 0),
    (0x1B, 5, 15, 0), (0x07, 5, 15, 19), (0x17, 5, 0, 0), (0x0F, 5, 23, 30), (0x02, 3, 17, 0), (0x00, 2, 17, 0),
    (0x06, 3, 17, 0), (0x1F, 5, 23, 0), (0x0D, 5, 23, 0), (0x05, 7, 23, 0), (0x15, 6, 23, 30), (0x25, 6, 23, 0),
    (0x09, 4, 15, 0),
]


def picture(width: int, height: int, number: int, alpha: bool) -> Image.Image:
    """Waves with grain, a disc that moves with `number`, and alpha from clear on the left to opaque on the right."""
    grain = random.Random(1)
    image = Image.new("RGBA", (width, height))
    for y in range(height):
        for x in range(width):
            light = 50 * math.sin(x / 5) * math.cos(y / 3) + grain.uniform(-6, 6)
            color = (70 + 2 * x + light, 110 + light, 190 - 2 * y + light)
            if math.hypot(x - 2 * number, y - number) < height / 2:
                color = (230 + light, 150 - 10 * number + light, 20 * number + light)
            opacity = 3 * 255 * (x / width - 1 / 3) if alpha else 255
            image.putpixel((x, y), tuple(min(max(round(value), 0), 255) for value in (*color, opacity)))
    return image if alpha else image.convert("RGB")


def every_mode(template: bytes) -> bytes:
    """Replaces the blocks of a file by random ones, in a row for each mode, with every pattern."""
    chance = random.Random(2)
    blocks = b""
    for code, code_bits, hint_bits, patterns in MODES:
        for column in range(30):
            block = chance.getrandbits(128) >> code_bits << code_bits | code
            if hint_bits > 15:
                block |= 1 << code_bits + hint_bits - 4  # The multiplier for EAC is never 0.
            if patterns:
                at, mask = code_bits + hint_bits, 15 if patterns == 11 else 31
                block = block & ~(mask << at) | column % patterns << at
            blocks += block.to_bytes(16, "little")
    (offset,) = struct.unpack_from("<Q", template, 80)
    return template[:offset] + blocks


def encode(basisu: str, name: str, images: list[Image.Image], options: str) -> None:
    with tempfile.TemporaryDirectory() as work:
        sources = [f"{number}.png" for number in range(len(images))]
        for image, source in zip(images, sources):
            image.save(Path(work, source))
        container = ["-basis"] if name.endswith(".basis") else []
        command = [basisu, *options.split(), *container, *sources, "-output_file", str(DATA / name)]
        subprocess.run(command, cwd=work, check=True, capture_output=True)


def checksum(basisu: str, name: str) -> int:
    """The CRC-32 of all texels as RGBA8, level by level."""
    with tempfile.TemporaryDirectory() as work:
        command = [basisu, "-unpack", "-no_ktx", str(DATA / name)]
        subprocess.run(command, cwd=work, check=True, capture_output=True)

        def planes(kind: str) -> list[Image.Image]:
            def place(path: Path) -> tuple[int, ...]:
                level, *face_and_layer = map(int, re.findall(r"\d+", path.stem.split("RGBA32")[1]))
                return (level, *reversed(face_and_layer))

            return [Image.open(path) for path in sorted(Path(work).glob(f"*_unpacked_{kind}_RGBA32*"), key=place)]

        crc = 0
        colors, alphas = planes("rgb"), planes("a")
        for number, color in enumerate(colors):
            texels = color.convert("RGB").convert("RGBA")
            if alphas:
                texels.putalpha(alphas[number].convert("L"))
            crc = zlib.crc32(texels.tobytes(), crc)
        return crc


def main(basisu: str) -> None:
    for name, (width, height, count, alpha, options) in FILES.items():
        encode(basisu, name, [picture(width, height, number, alpha) for number in range(count)], options)
    for name, options in REFUSED.items():
        encode(basisu, name, [picture(12, 6, 0, False)], options)
    modes = DATA / "uastc_modes.ktx2"
    encode(basisu, modes.name, [picture(120, 4 * len(MODES), 0, True)], "-uastc -ktx2_no_zstandard")
    modes.write_bytes(every_mode(modes.read_bytes()))
    lines = [f"{name} {checksum(basisu, name):08x}\n" for name in sorted([*FILES, modes.name])]
    (DATA / "checksums.txt").write_text("".join(lines), encoding="ascii")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
