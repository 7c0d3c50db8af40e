"""The pack and unpack commands, as a user runs them. usage: pack_command_test.py TEXSTREAM"""
import json
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

TOOL = sys.argv.pop(1)


def tga(seed):
    """4x4, opaque, and different for each seed."""
    header = struct.pack("<3B5x4H2B", 0, 0, 2, 0, 0, 4, 4, 24, 32)
    return header + bytes((seed + 37 * i) % 256 for i in range(48))


class PackCommand(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.root = Path(folder.name)
        (self.root / "my art/sub").mkdir(parents=True)
        for seed, name in enumerate(["wall.tga", "sub/bump.tga", "sub/mask.tga"]):
            (self.root / "my art" / name).write_bytes(tga(seed))
        (self.root / "my art/notes.txt").write_text("no texture")

    def run_tool(self, *arguments, status=0):
        done = subprocess.run([TOOL, *arguments], cwd=self.root, capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def pack(self, *arguments, status=0):
        return self.run_tool("pack", "my art", "-o", "a.tpak", *arguments, status=status)

    def inspect(self, *arguments):
        return json.loads(self.run_tool("inspect", *arguments, "--json").stdout)

    def test_a_folder_goes_into_a_pack_and_comes_back(self):
        self.assertRegex(self.pack().stdout, "3 textures.*1 other file skipped")
        self.assertIn("3 unchanged", self.pack().stdout)
        self.run_tool("verify", "a.tpak")
        self.run_tool("unpack", "a.tpak", "-o", "back")
        report = self.inspect("back/sub/bump.tga.ktx2")
        self.assertEqual((report["levels"], report["format"]), (3, "R8G8B8A8_SRGB"))

    def test_the_first_pattern_that_matches_wins(self):
        self.pack("--normal", "bump*", "--color", "sub/*", "--normal", "mask*", "--content", "data", "--compress", "bc")
        names = ["sub/bump.tga", "sub/mask.tga", "wall.tga"]
        formats = [self.inspect("a.tpak", "--name", name)["format"] for name in names]
        self.assertEqual(formats, ["BC5_UNORM_BLOCK", "BC1_RGB_SRGB_BLOCK", "BC1_RGB_UNORM_BLOCK"])

    def test_loose_writes_ktx2(self):
        self.run_tool("pack", "my art", "--loose", "-o", "cooked")
        self.assertEqual(self.inspect("cooked/wall.tga.ktx2")["container"], "KTX2")

    def test_a_damaged_texture_fails_the_run_unless_it_keeps_going(self):
        (self.root / "my art/cut.tga").write_bytes(tga(9)[:30])
        self.assertIn("cut.tga", self.pack(status=1).stderr)
        self.assertFalse((self.root / "a.tpak").exists())
        done = self.pack("--keep-going")
        self.assertIn("cut.tga", done.stderr)
        self.assertIn("1 left out", done.stdout)

    def test_unpack_goes_on_past_a_damaged_entry(self):
        self.pack("--zstd", "0")
        pack = bytearray((self.root / "a.tpak").read_bytes())
        pack[1024] ^= 1  # The smallest level of the first entry.
        (self.root / "a.tpak").write_bytes(pack)
        self.assertIn("sub/bump.tga", self.run_tool("unpack", "a.tpak", "-o", "back", status=1).stderr)
        self.assertEqual(len(list((self.root / "back").rglob("*.ktx2"))), 2)

    def test_wrong_usage_is_status_2(self):
        for arguments in [["--zstd", "23"], ["--compress", "astc"], ["--alpha-cutoff", "0,5"]]:
            self.assertIn(arguments[0], self.pack(*arguments, status=2).stderr)
        self.run_tool("pack", "nowhere", "-o", "a.tpak", status=1)


unittest.main()
