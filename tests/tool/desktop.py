"""An X server of a test's own, and a user's hands and eyes on it."""
import os
import subprocess
import time
from pathlib import Path

from PIL import Image, ImageChops
from Xlib import X, display
from Xlib.protocol import event

PATIENCE_SECONDS = 60


def mask(picture, color, tolerance=12):
    """White where the picture has this colour."""
    red, green, blue = ImageChops.difference(picture, Image.new("RGB", picture.size, color)).split()
    return ImageChops.lighter(ImageChops.lighter(red, green), blue).point(lambda off: 255 * (off <= tolerance))


def area(picture, color, tolerance=12):
    return mask(picture, color, tolerance).histogram()[255]


def wait_until(condition, give_up):
    """Returns the first true value of condition(), or else calls give_up()."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        if time.monotonic() > deadline:
            give_up()
        time.sleep(0.03)
    return value


class Desktop:
    """It has no window manager, so a window lies at the top left and has no frame."""

    def __init__(self, size="1280x800"):
        reading, writing = os.pipe()
        self.server = subprocess.Popen(
            ["Xvfb", "-displayfd", str(writing), "-screen", "0", size + "x24", "-nolisten", "tcp", "-noreset", "-r"],
            pass_fds=[writing], stderr=subprocess.DEVNULL)
        os.close(writing)
        with os.fdopen(reading) as number:
            self.name = ":" + number.readline().strip()
        self.connection = display.Display(self.name)
        self.root = self.connection.screen().root

    def close(self):
        self.connection.close()
        self.server.terminate()
        self.server.wait()

    def xdotool(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env={**os.environ, "DISPLAY": self.name}, check=True)

    def window(self):
        """The one that shows, or None."""
        self.connection.grab_server()
        shown = [child for child in self.root.query_tree().children if child.get_attributes().map_state == X.IsViewable]
        self.connection.ungrab_server()
        self.connection.sync()
        return shown[0] if shown else None

    def screenshot(self, window):
        shape = window.get_geometry()
        pixels = self.root.get_image(shape.x, shape.y, shape.width, shape.height, X.ZPixmap, 0xFFFFFFFF).data
        return Image.frombytes("RGB", (shape.width, shape.height), pixels, "raw", "BGRX")

    def drop(self, window, paths, give_up):
        """Drags files onto the window as a file manager does, by the XDND protocol."""
        atom = self.connection.intern_atom
        source = self.root.create_window(0, 0, 1, 1, 0, X.CopyFromParent)
        source.set_selection_owner(atom("XdndSelection"), X.CurrentTime)

        def send(message, *words):
            data = [source.id, *words] + [0] * (4 - len(words))
            window.send_event(event.ClientMessage(window=window, client_type=atom(message), data=(32, data)))

        def next_request():
            while self.connection.pending_events():
                if (received := self.connection.next_event()).type == X.SelectionRequest:
                    return received
            return None

        send("XdndEnter", 5 << 24, atom("text/uri-list"))
        send("XdndPosition", 0, 500 << 16 | 100, X.CurrentTime, atom("XdndActionCopy"))
        send("XdndDrop", 0, X.CurrentTime)
        self.connection.flush()
        request = wait_until(next_request, give_up)
        uris = "".join(Path(path).as_uri() + "\r\n" for path in paths)
        request.requestor.change_property(request.property, request.target, 8, uris.encode())
        request.requestor.send_event(event.SelectionNotify(
            time=request.time, requestor=request.requestor, selection=request.selection, target=request.target,
            property=request.property))
        self.connection.sync()
