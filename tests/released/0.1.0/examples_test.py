"""Runs the examples on one driver, and checks their pictures. usage: examples_test.py FOLDER_OF_PROGRAMS DRIVER"""
import os
import re
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROGRAMS = Path(sys.argv[1]).resolve()
DRIVER = sys.argv[2]
BLACK, MAGENTA = (0, 0, 0), (255, 0, 255)


def driver_environment():
    if DRIVER == "gl":
        return {"LIBGL_ALWAYS_SOFTWARE": "1"}
    if DRIVER == "gl33":
        return {"LIBGL_ALWAYS_SOFTWARE": "1", "MESA_GL_VERSION_OVERRIDE": "3.3", "MESA_GLSL_VERSION_OVERRIDE": "330"}
    return {
        "VK_ICD_FILENAMES": os.environ["TEXSTREAM_DRIVER_" + DRIVER.upper()],
        "VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation",
        "VK_LAYER_ENABLES": "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT",
    }


class Example(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.root = Path(folder.name)

    def run_example(self, program, *arguments, status=0, out="", err=""):
        """Both outputs must match in whole, so that a validation message fails. Returns the numbers in `out`."""
        done = subprocess.run([PROGRAMS / program, *arguments], cwd=self.root, env=os.environ | driver_environment(),
                              capture_output=True, text=True, timeout=120)
        self.assertEqual(done.returncode, status, done.stderr)
        self.assertRegex(done.stderr, rf"\A{err}\Z")
        self.assertRegex(done.stdout, rf"\A{out}\Z")
        return [int(number) for number in re.match(out, done.stdout).groups()]

    def picture(self, width, height):
        """The rows of out.ppm."""
        header, texels = (self.root / "out.ppm").read_bytes().split(b"\n", 1)
        self.assertEqual(header.decode(), f"P6 {width} {height} 255")
        pixels = list(struct.iter_unpack("3B", texels))
        return [pixels[y * width:(y + 1) * width] for y in range(height)]

    def assert_color(self, found, expected):
        self.assertLessEqual(max(abs(a - b) for a, b in zip(found, expected)), 2, f"{found} is not {expected}")


class Vulkan(Example):
    def test_feedback_brings_the_level_that_the_picture_needs_into_the_hosts_vma(self):
        # Squares of 4 texels: of one pixel in the picture, and a plain mixture in any smaller level.
        colors = [(200, 40, 10), (10, 90, 220)]
        squares = [bytes(reversed(color)) * 4 for color in colors]
        band = (squares[0] + squares[1]) * 128 * 4 + (squares[1] + squares[0]) * 128 * 4
        (self.root / "wall.tga").write_bytes(struct.pack("<3B5x4H2B", 0, 0, 2, 0, 0, 1024, 1024, 24, 32) + band * 128)

        level, held, full, in_vma = self.run_example(
            "vulkan_streaming", ".", "wall.tga", "out.ppm",
            out=r"resident from level (\d+), in (\d+) of (\d+) KiB; the host's VMA holds (\d+) KiB\n")
        self.assertEqual(level, 2)
        self.assertLess(held, full / 8)
        self.assertGreater(in_vma, 512 + held)  # The host's own two pictures take 512.
        rows = self.picture(256, 256)
        for y in range(0, 256, 5):
            for x in range(0, 256, 3):
                self.assert_color(rows[y][x], colors[(x + y) % 2])

    def test_a_missing_file_is_named_and_shows_the_checkerboard(self):
        self.run_example("vulkan_streaming", ".", "gone.png", "out.ppm", status=1, err="texstream: gone.png: no such.*\n")
        row = self.picture(256, 256)[16]
        self.assertEqual({row[16], row[48]}, {BLACK, MAGENTA})

    def floor(self, frames):
        """Counts the floor's pixels between lit (220) and shadowed (106). Nothing else is grey."""
        self.run_example("shadow_and_history", "out.ppm", str(frames))
        greys = [r for row in self.picture(640, 360) for r, g, b in row if r == g == b > 100]
        lit, shadowed = sum(grey > 214 for grey in greys), sum(grey < 112 for grey in greys)
        self.assertGreater(lit, 60000)
        self.assertGreater(shadowed, 4000)
        return len(greys) - lit - shadowed

    def test_shadows_are_hard_in_one_frame_and_soft_over_many(self):
        self.assertGreater(self.floor(10), self.floor(1) + 3000)


class OpenGL(Example):
    def test_every_tile_reaches_its_place_within_the_budget(self):
        [peak] = self.run_example("gl_atlas", "out.ppm", out=r"256 tiles, at most (\d+) bytes in a frame\n")
        self.assertLessEqual(peak, 64 * 1024)
        rows = self.picture(512, 512)
        for row in range(16):
            for column in range(16):
                self.assert_color(rows[32 * row + 16][32 * column + 16], (17 * column, 17 * row, 160))
                self.assert_color(rows[32 * row + 1][32 * column + 1], BLACK)

    def test_a_custom_source_is_asked_only_for_small_levels(self):
        held_kib, full_mib = self.run_example("custom_source", "out.ppm", "ff8000", "2060c0", "teal",
                                              out=r"(\d+) KiB on the GPU, for (\d+) MiB of textures\n",
                                              err="texstream: teal: a colour is six hexadecimal digits\n")
        self.assertLess(held_kib, 1024)
        self.assertGreater(full_mib, 2048)
        row = self.picture(384, 128)[8]
        for left, color in [(0, (255, 128, 0)), (128, (32, 96, 192))]:
            self.assert_color(row[left + 31], color)  # A blurred level would mix these two.
            self.assert_color(row[left + 32], BLACK)
        self.assertEqual({row[256 + 8], row[256 + 24]}, {BLACK, MAGENTA})


unittest.main(argv=[sys.argv[0], "OpenGL" if DRIVER.startswith("gl") else "Vulkan"])
