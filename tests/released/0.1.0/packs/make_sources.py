"""Writes the files that the packs here were cooked from. usage: make_sources.py FOLDER. It needs Pillow and basisu."""
import struct
import subprocess
import sys
from pathlib import Path

from PIL import Image

ROOT = Path(sys.argv[1])


def place(name: str) -> Path:
    (ROOT / name).parent.mkdir(parents=True, exist_ok=True)
    return ROOT / name


def picture(name: str, mode: str, width: int, height: int, seed: int = 0) -> None:
    """Channel c of texel (x, y) is seed + 7x + 13y + 60c, modulo 256."""
    texels = bytes((seed + 7 * x + 13 * y + 60 * c) % 256
                   for y in range(height) for x in range(width) for c in range(len(mode)))
    Image.frombytes(mode, (width, height), texels).save(place(name))


def ktx2(name: str, vk_format: int, size: tuple[int, int, int], layers: int, faces: int, level_bytes: list[int],
         premultiplied: bool = False, keys: tuple[bytes, ...] = ()) -> None:
    """Byte i of level l is 31l + 5i, modulo 251."""
    descriptor = struct.pack("<IIHH4B4B8B", 28, 0, 2, 24, 1, 1, 1, premultiplied, *[0] * 12)
    pairs = b"".join(struct.pack("<I", len(pair)) + pair + bytes(-len(pair) % 4) for pair in keys)
    start = 80 + 24 * len(level_bytes)
    body, index = descriptor + pairs, b""
    for level, count in reversed(list(enumerate(level_bytes))):
        body += bytes(-(start + len(body)) % 16)
        index = struct.pack("<3Q", start + len(body), count, count) + index
        body += bytes((31 * level + 5 * i) % 251 for i in range(count))
    header = struct.pack("<13I2Q", vk_format, 1, *size, layers, faces, len(level_bytes), 0, start, len(descriptor),
                         start + len(descriptor) if pairs else 0, len(pairs), 0, 0)
    place(name).write_bytes(b"\xabKTX 20\xbb\r\n\x1a\n" + header + index + body)


picture("walls/brick.png", "RGBA", 32, 16)
picture("walls/brick_copy.png", "RGBA", 32, 16)
picture("walls/brick_normal.png", "RGB", 16, 16, 100)
picture("walls/brick_roughness.png", "L", 16, 16, 50)
picture("walls/crépi.png", "RGB", 13, 7)
picture("glass.png", "LA", 8, 8)
for number in range(6):
    picture(f"tiles/{number}.png", "RGB", 4, 4, 40 * number)
place("sky.hdr").write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n" +
                             b"".join(bytes([128 + 8 * i, 64, 32, 126 + i]) for i in range(8)))
ktx2("shapes/line.ktx2", 9, (8, 0, 0), 0, 1, [8, 4])
ktx2("shapes/lines.ktx2", 9, (8, 0, 0), 3, 1, [24])
ktx2("shapes/array.ktx2", 145, (8, 8, 0), 3, 1, [192, 48])
ktx2("shapes/volume.ktx2", 16, (4, 4, 4), 0, 1, [128, 16, 2])
ktx2("shapes/cube.ktx2", 37, (4, 4, 0), 0, 6, [384, 96])
ktx2("shapes/cubes.ktx2", 9, (2, 2, 0), 2, 6, [48])
ktx2("smoke.ktx2", 37, (4, 4, 0), 0, 1, [64], True, (b"KTXorientation\0ru\0", b"KTXswizzle\0bgr1\0"))
subprocess.run(["basisu", "-ktx2", "-mipmap", ROOT / "walls/brick.png", "-output_file", ROOT / "universal.ktx2"],
               check=True)
