"""The window, as a user drives it. usage: viewer_test.py TEXSTREAM [SUITE...]

TEXSTREAM_TEST_DRIVER names the driver. With TEXSTREAM_TEST_SCREENSHOTS, each step leaves its screenshot in that folder.
"""
import base64
import json
import os
import re
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from PIL import Image, ImageChops

from desktop import Desktop, area, mask, wait_until

TOOL = os.path.abspath(sys.argv.pop(1))
DRIVER = os.environ["TEXSTREAM_TEST_DRIVER"]

RED, GREEN, BLUE, YELLOW, CYAN = (200, 0, 0), (0, 200, 0), (0, 0, 200), (200, 200, 0), (0, 200, 200)
CHECKERBOARD = (255, 0, 255)
# As in viewer/theme.hpp.
PLAIN, ACCENT, GOOD, BAD, VIOLET = (226, 229, 235), (86, 164, 255), (96, 204, 140), (255, 110, 105), (186, 148, 255)

# Where things are in a window of 900x600: points, and boxes from the top left to the bottom right.
SCENE = (322, 0, 900, 432)
STATES, ERRORS = (322, 486, 600, 600), (740, 486, 900, 600)
PUMP_PLOT, UPLOAD_PLOT, MEMORY_PLOT = ((12, top, 310, top + 42) for top in (82, 148, 214))
MEMORY_SLIDER, UPLOAD_SLIDER, COUNT_SLIDER, STAGING_SLIDER = 305, 330, 355, 380
LEAST, MOST = (140, 162), (285, 311)
TOUR_BOX = (12, 429, 32, 449)


def driver_environment():
    if DRIVER.startswith("gl"):
        old = {"MESA_GL_VERSION_OVERRIDE": "3.3", "MESA_GLSL_VERSION_OVERRIDE": "330"}
        return {"LIBGL_ALWAYS_SOFTWARE": "1", "MESA_DEBUG": "1", **(old if DRIVER == "gl33" else {})}
    # With a bindless table, synchronization validation takes every image in it for one that is read.
    synchronization = {"VK_LAYER_ENABLES": "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT"}
    return {"VK_ICD_FILENAMES": os.environ["TEXSTREAM_DRIVER_" + DRIVER.upper()],
            "VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation", **(synchronization if DRIVER == "stock" else {})}


def model(image):
    """A square that emits `image`."""
    corners = base64.b64encode(struct.pack("<12f", 0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0)).decode()
    return json.dumps({
        "asset": {"version": "2.0"}, "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 5, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}, "doubleSided": True,
                       "emissiveTexture": {"index": 0}, "emissiveFactor": [1, 1, 1]}],
        "textures": [{"source": 0}], "images": [{"uri": image}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 48}],
        "buffers": [{"uri": "data:application/octet-stream;base64," + corners, "byteLength": 48}]})


def shows(color):
    return lambda shot: area(shot.crop(SCENE), color) > 1000


def box_of(shot, color):
    return mask(shot.crop(SCENE), color).getbbox() or (0, 0, 0, 0)


def width_of(shot, color):
    left, _, right, _ = box_of(shot, color)
    return right - left


def rows(shot, box, color):
    """How many lines of text in this colour the box has."""
    return len(re.findall("1{4,}", "".join(map(str, mask(shot.crop(box), color, 45).getprojection()[1]))))


class WindowTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.desktop = Desktop()
        cls.addClassCleanup(cls.desktop.close)

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.root = Path(folder.name)
        self.xdotool = self.desktop.xdotool

    def save(self, name, content, size=(16, 16)):
        """Text, or a picture of one colour. It replaces the file in one step, as a careful editor does."""
        draft = self.root / "draft"
        draft.write_text(content) if isinstance(content, str) else Image.new("RGB", size, content).save(draft, "PNG")
        (self.root / name).parent.mkdir(exist_ok=True)
        return draft.replace(self.root / name)

    def start(self, *arguments, display=None):
        environment = {**os.environ, **driver_environment(), "DISPLAY": display or self.desktop.name}
        environment.pop("WAYLAND_DISPLAY", None)
        with open(self.root / "log", "w") as log:
            self.tool = subprocess.Popen([TOOL, *arguments, "--backend", "gl" if DRIVER.startswith("gl") else "vulkan"],
                                         cwd=self.root, env=environment, stdout=log, stderr=log)
        self.addCleanup(self.tool.wait)
        self.addCleanup(self.tool.kill)

    def open(self, *arguments):
        self.start(*arguments, "--size", "900x600")
        self.window = self.wait("a window", self.desktop.window)
        self.xdotool("mousemove", 890, 10)

    def log(self):
        return (self.root / "log").read_text()

    def wait(self, what, condition):
        def give_up():
            self.fail(f"waited in vain for {what}\n{self.log()}")

        return wait_until(lambda: condition() if self.tool.poll() is None else give_up(), give_up)

    def see(self, what, *conditions):
        """Waits for a screenshot that meets the conditions, and returns it."""
        def look():
            shot = self.desktop.screenshot(self.window)
            if folder := os.environ.get("TEXSTREAM_TEST_SCREENSHOTS"):
                shot.save(Path(folder, f"{DRIVER} {what}.bmp"))
            return all(condition(shot) for condition in conditions) and shot

        return self.wait(what, look)

    def end(self, status=0):
        self.assertEqual(self.tool.wait(120), status, self.log())
        self.assertNotRegex(self.log(), "Validation|Mesa: .*error")

    def quit(self):
        self.xdotool("key", "Escape")
        self.end()

    def drop(self, *paths):
        self.desktop.drop(self.window, paths, lambda: self.fail("the window did not take the drop"))

    def report(self):
        return json.loads((self.root / "report.json").read_text())

    def picture(self, name):
        with Image.open(self.root / name) as picture:
            return picture.convert("RGB")

    def slide(self, y, end):
        """Drags a slider to one of its ends."""
        left, right = end

        def is_held(shot):
            return area(shot.crop((left, y - 9, right, y + 9)), ACCENT) > 30

        self.xdotool("mousemove", 200, y, "mousedown", 1, "mousemove", left if end == LEAST else right, y)
        self.see("a held slider", is_held)
        self.xdotool("mouseup", 1)
        self.see("a released slider", lambda shot: not is_held(shot))


class Resizing(WindowTest):
    def test_the_window_follows_its_size_and_writes_what_it_showed(self):
        Image.frombytes("RGB", (1, 2), bytes(RED + BLUE)).resize((64, 64), 0).save(self.root / "flag.png")
        self.open("view", "flag.png", "--samples", "4", "-o", "last.png", "--report", "report.json")
        shot = self.see("a flag and three plots", shows(RED), shows(BLUE),
                        lambda shot: area(shot.crop(PUMP_PLOT), VIOLET) and area(shot.crop(UPLOAD_PLOT), PLAIN) and
                        area(shot.crop(MEMORY_PLOT), GOOD) and area(shot.crop(MEMORY_PLOT), PLAIN))
        self.assertLess(box_of(shot, RED)[1], box_of(shot, BLUE)[1], "it is upside down")

        self.xdotool("type", " h")
        for width, height in (1001, 703), (333, 222):
            self.xdotool("windowsize", self.window.id, width, height)

            def is_to_scale(shot):
                left, _, right, bottom = mask(shot, RED).getbbox() or (0, 0, 0, 0)
                is_half_way_down = abs(bottom / height - 0.5) < 0.02
                return shot.width == width and abs(right - left - 0.89 * height) < 4 and is_half_way_down

            shot = self.see(f"the flag alone at {width}x{height}", is_to_scale)
        self.quit()
        self.assertEqual((self.report()["width"], self.report()["height"]), shot.size)
        self.assertIsNone(ImageChops.difference(self.picture("last.png"), shot).getbbox())


class Ending(WindowTest):
    def test_a_run_with_an_end_draws_the_headless_picture(self):
        self.save("red.png", RED, (32, 16))
        arguments = ["view", "red.png", "--size", "640x360", "--frames", "3", "--settle", "--report", "report.json"]
        self.start(*arguments, "--samples", "4")
        self.end()
        self.assertEqual((self.report()["frames"], self.report()["settled"]), (3, True))
        self.start(*arguments, "-o", "headless.png", display="no display")
        self.end()
        self.assertIn("there will be no window", self.log())
        self.assertGreater(area(self.picture("headless.png"), RED), 10000)
        difference = ImageChops.difference(self.picture("texstream-view.png"), self.picture("headless.png"))
        self.assertIsNone(difference.getbbox())


class Wall(WindowTest):
    def test_the_camera_the_panels_edits_and_drops(self):
        self.save("art/bad.png", "no picture")
        self.save("art/green.png", GREEN)
        self.save("art/red.png", RED)
        self.save("art/white.png", (255, 255, 255), (512, 512))
        self.open("view", "art", "--report", "report.json")
        self.see("the wall", shows(RED),
                 lambda shot: (rows(shot, STATES, GOOD), rows(shot, STATES, BAD), rows(shot, ERRORS, BAD)) == (3, 1, 1))
        self.steer()
        self.search()
        self.starve()
        self.edit_and_drop()
        self.quit()
        report = self.report()
        self.assertEqual((report["memory_budget"], report["upload_budget"]), (512 << 10, 256 << 20))
        self.assertEqual((report["textures"], report["failed"]), (5, 0))
        self.assertFalse((self.root / "texstream-view.png").exists())

    def steer(self):
        self.see("the tour move", lambda shot, seen=set(): seen.add(box_of(shot, RED)) or len(seen) > 2)
        self.xdotool("click", "--repeat", 8, "--delay", 1, 5)
        far = self.see("the wall from afar", lambda shot: 20 < width_of(shot, RED) < 150,
                       lambda shot: area(shot.crop(TOUR_BOX), ACCENT) == 0)
        left, top, _, _ = box_of(far, RED)
        self.xdotool("mousemove", 700, 100, "mousedown", 3, "mousemove", 700, 160, "mouseup", 3)
        self.see("it panned down", lambda shot: box_of(shot, RED)[1] > top + 40)
        self.xdotool("mousemove", 700, 100, "mousedown", 1, "mousemove", 640, 100, "mouseup", 1)
        turned = self.see("it turned left", lambda shot: 0 < box_of(shot, RED)[0] < left - 40)
        self.xdotool("key", "s")
        self.see("a step back", lambda shot: 0 < area(shot, RED) < area(turned, RED))

    def search(self):
        def has_rows(resident, failed):
            return lambda shot: (rows(shot, STATES, GOOD), rows(shot, STATES, BAD)) == (resident, failed)

        self.xdotool("type", "/BAD Failed")
        self.see("the failed texture alone", has_rows(0, 1))
        self.xdotool("key", "ctrl+a", "type", "png whitex")
        self.see("no rows", has_rows(0, 0))
        self.xdotool("key", "BackSpace", "Return")
        self.see("the white texture alone", has_rows(1, 0))
        self.xdotool("mousemove", 360, 495, "click", 1)
        self.see("the white texture from near", lambda shot: width_of(shot, (255, 255, 255)) > 330)

    def starve(self):
        def middle(shot):
            return shot.getpixel((611, 216))

        self.xdotool("type", "m")
        self.see("a green tint", lambda shot: middle(shot)[1] > middle(shot)[0] + 100)
        self.slide(MEMORY_SLIDER, LEAST)
        self.see("a tint for missing levels", lambda shot: middle(shot)[0] > 240 and middle(shot)[2] < 30)
        self.slide(UPLOAD_SLIDER, MOST)
        self.slide(COUNT_SLIDER, LEAST)
        self.slide(STAGING_SLIDER, LEAST)
        self.xdotool("type", "m")
        self.xdotool("mousemove", 890, 10, "click", "--repeat", 10, "--delay", 1, 5)

    def edit_and_drop(self):
        self.see("the whole wall", shows(RED), shows(GREEN), shows(CHECKERBOARD))
        self.save("art/red.png", BLUE, (32, 16))
        self.save("art/bad.png", CYAN)
        self.see("the edited files", shows(BLUE), shows(CYAN), lambda shot: area(shot, RED) == 0,
                 lambda shot: 1.7 < width_of(shot, BLUE) / (box_of(shot, BLUE)[3] - box_of(shot, BLUE)[1]) < 2.3)
        self.drop(self.save("more/grün gelb.png", YELLOW))
        self.see("the dropped file", shows(YELLOW))


class Scenes(WindowTest):
    def test_a_model_replaces_the_hall(self):
        self.open("demo", "--bays", "1", "--texture-size", "256", "--trace", "trace.json")
        self.see("the hall's textures", lambda shot: rows(shot, STATES, GOOD) > 3)
        self.save("red.png", RED)
        self.save("blue.png", BLUE)
        self.drop(self.save("square.gltf", model("red.png")))
        self.xdotool("type", " ")
        self.see("the model", shows(RED), lambda shot: rows(shot, STATES, GOOD) == 1)
        self.save("red.png", GREEN)
        self.see("its edited image", shows(GREEN))
        self.save("square.gltf", model("blue.png"))
        self.see("the edited model", shows(BLUE))
        self.drop(self.save("broken.gltf", model("red.png").replace('"count": 4', '"count": 5')))
        self.see("an error over the old model", shows(BLUE), lambda shot: area(shot.crop(SCENE), BAD, 45) > 100)
        self.quit()
        self.assertIn("broken.gltf: ", self.log())
        events = json.loads((self.root / "trace.json").read_text())["traceEvents"]
        shown = {Path(event["args"]["texture"]).name for event in events if event.get("name") == "show"}
        self.assertLessEqual({"red.png", "blue.png"}, shown)


if __name__ == "__main__":
    unittest.main()
