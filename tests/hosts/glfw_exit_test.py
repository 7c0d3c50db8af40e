"""Runs glfw_exit on an X server of its own. usage: glfw_exit_test.py PROGRAM"""
import os
import subprocess
import sys
import unittest
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent / "tool"))
from desktop import Desktop  # noqa: E402

PROGRAM = sys.argv.pop(1)


class Exit(unittest.TestCase):
    def messages_of(self, mode: str) -> list[str]:
        desktop = Desktop("64x64")
        self.addCleanup(desktop.close)
        environment = os.environ | {"DISPLAY": desktop.name, "LIBGL_ALWAYS_SOFTWARE": "1"}
        environment.pop("WAYLAND_DISPLAY", None)
        ran = subprocess.run([PROGRAM, mode], env=environment, capture_output=True, text=True, timeout=60)
        self.assertEqual(ran.returncode, 0, ran.stderr)
        return [line for line in ran.stderr.splitlines() if line.startswith("texstream:")]

    def test_is_silent_after_shutdown(self) -> None:
        self.assertEqual(self.messages_of("shutdown"), [])

    def test_names_a_forgotten_shutdown(self) -> None:
        [message] = self.messages_of("forget")
        self.assertIn("call Device::shutdown() before the context is destroyed", message)


unittest.main()
