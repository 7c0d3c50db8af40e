"""The pack and unpack commands, as a user runs them. usage: pack_command_test.py TEXSTREAM"""
import json
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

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

    def report(self, *arguments: str) -> dict[str, dict[str, Any]]:
        self.pack("--report", "out/report.json", *arguments)
        return {entry["name"]: entry for entry in json.loads((self.root / "out/report.json").read_text())["entries"]}

    def test_the_report_has_every_entry_and_the_worst_are_printed(self) -> None:
        printed = self.pack("--compress", "bc7", "--data", "mask*").stdout
        entries = self.report("--compress", "bc7", "--data", "mask*")
        self.assertEqual([(entry["content"], entry["chosen_by"], entry["format"]) for entry in entries.values()],
                         [("color", "texels", "BC7_SRGB_BLOCK"), ("data", "pattern", "BC7_UNORM_BLOCK"),
                          ("color", "default", "BC7_SRGB_BLOCK")])
        self.assertIn("mask*", entries["sub/mask.tga"]["reason"])
        self.assertEqual(entries["wall.tga"]["gpu_bytes"], 3 * 16)
        self.assertGreater(entries["wall.tga"]["bytes"], 3 * 16)
        worst = min(entries.values(), key=lambda entry: entry["psnr"])
        self.assertIn(f"dB  {worst['name']}", printed.splitlines()[2])
        self.assertIn("overwrite", self.run_tool("pack", "my art", "-o", "b", "--report", "./b", status=1).stderr)

    def test_astc_takes_a_block_size(self) -> None:
        entries = self.report("--compress", "astc", "--block-size", "6x5", "--quality", "fast")
        self.assertEqual(entries["wall.tga"]["format"], "ASTC_6x5_SRGB_BLOCK")

    def test_a_model_settles_what_its_pictures_hold(self) -> None:
        (self.root / "my art/sub/100% a.tga").write_bytes(tga(7))
        (self.root / "my art/sub/paint_roughness.tga").write_bytes(tga(8))
        uris = ["../WALL.tga", "100%%20a.tga", "paint_roughness.tga", "mask.tga"]
        webp = {"extensions": {"EXT_texture_webp": {"source": 1}}}
        model = json.dumps({
            "images": [{"uri": uri} for uri in uris],
            "textures": [{"source": 0}, webp, {"source": 2}, {"source": 3}],
            "materials": [{"normalTexture": {"index": 0}, "occlusionTexture": {"index": 3},
                           "pbrMetallicRoughness": {"baseColorTexture": {"index": 2}},
                           "extensions": {"KHR_materials_clearcoat": {"clearcoatTexture": {"index": 1}}}}],
        }).encode()
        binary = b"glTF" + struct.pack("<3I", 2, 20 + len(model), len(model)) + b"JSON" + model + bytes(8)
        for file, data in [("car.gltf", b"\xef\xbb\xbf" + model), ("car.glb", binary)]:
            path = self.root / "my art/sub" / file
            path.write_bytes(data)
            entries = self.report("--color", "mask*")
            names = ["wall.tga", "sub/100% a.tga", "sub/paint_roughness.tga", "sub/mask.tga"]
            self.assertEqual([(entries[name]["content"], entries[name]["chosen_by"]) for name in names],
                             [("normal", "model"), ("data", "model"), ("color", "model"), ("color", "pattern")])
            self.assertEqual(entries["wall.tga"]["reason"], f"it is used as normalTexture by sub/{file}")
            path.unlink()

    def test_a_damaged_model_gets_a_warning(self) -> None:
        for text in ["{", '{"materials": [7]}', '{"materials": [{"normalTexture": {"index": 3}}]}']:
            (self.root / "my art/car.gltf").write_text(text)
            self.assertIn("car.gltf: its materials are ignored", self.pack().stderr)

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
        for arguments in [["--zstd", "23"], ["--compress", "etc"], ["--alpha-cutoff", "0,5"], ["--quality", "9"],
                          ["--block-size", "7x7", "--compress", "astc"], ["--block-size", "6x6"]]:
            self.assertIn(arguments[0], self.pack(*arguments, status=2).stderr)
        self.run_tool("pack", "nowhere", "-o", "a.tpak", status=1)


unittest.main()
