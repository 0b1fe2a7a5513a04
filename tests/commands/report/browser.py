"""Chromium without a window, driven by the DevTools protocol over two pipes, so with no socket."""

import fcntl
import itertools
import json
import os
import select
import shutil
import subprocess
import sys
from contextlib import contextmanager

PROGRAM = shutil.which("chromium-headless-shell") or shutil.which("chromium")

_PATIENCE = 120  # seconds, for any one message
_FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--no-sandbox",  # it has none for root, or in most containers; it opens only the tests' files
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-extensions",
    "--disable-breakpad",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
# Chromium wants its pipes as the descriptors 3 and 4.
_LAUNCHER = """import os, sys
os.dup2(int(sys.argv[1]), 3), os.dup2(int(sys.argv[2]), 4)
os.execv(sys.argv[3], sys.argv[3:])"""


@contextmanager
def open_browser(profile):
    (their_input, output), (ours, their_output) = os.pipe(), os.pipe()
    theirs = [fcntl.fcntl(end, fcntl.F_DUPFD, 5) for end in (their_input, their_output)]
    words = [*map(str, theirs), PROGRAM, *_FLAGS, f"--user-data-dir={profile}"]
    process = subprocess.Popen([sys.executable, "-S", "-c", _LAUNCHER, *words], pass_fds=theirs)
    for end in (their_input, their_output, *theirs):
        os.close(end)
    try:
        yield Browser(ours, output)
    finally:
        os.close(output)  # at which it ends
        try:
            process.wait(10)
        finally:
            process.kill()
            os.close(ours)


class Browser:
    def __init__(self, source, sink):
        self._source, self._sink, self._unread = source, sink, b""
        self._ids, self._session, self._events, self._address = itertools.count(), {}, [], None
        tab = self.call("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.call("Target.attachToTarget", targetId=tab, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        message = {"id": next(self._ids), "method": method, "params": params, **self._session}
        os.write(self._sink, json.dumps(message).encode() + b"\0")
        while (answer := self._receive()).get("id") != message["id"]:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def open(self, path):
        self._address = path.as_uri()
        self._events.clear()
        assert "errorText" not in self.call("Page.navigate", url=self._address)
        while not self._of("Page.loadEventFired"):
            self._receive()

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def each(self, selector, expression):
        """The value of an expression in `one`, for each element that is displayed."""
        elements = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{elements}.filter(one => one.offsetParent).map(one => {expression})")

    def click(self, selector):
        """With the mouse, so that an element which is covered does not get it."""
        box = self.evaluate(
            f"(one => (one.scrollIntoView({{block: 'center'}}), one.getBoundingClientRect()))"
            f"(document.querySelector({json.dumps(selector)})).toJSON()"
        )
        place = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **place)

    def type(self, selector, text):
        """In place of what the field holds."""
        self.click(selector)
        self.evaluate("document.activeElement.select()")
        self.call("Input.insertText", text=text)

    @property
    def messages(self):
        """All that the console has shown since the page was opened."""
        self.evaluate("0")  # what was sent before its answer has then arrived
        return [
            *(event["entry"]["text"] for event in self._of("Log.entryAdded")),
            *map(str, self._of("Runtime.exceptionThrown") + self._of("Runtime.consoleAPICalled")),
        ]

    @property
    def requests(self):
        """For anything outside the page."""
        self.evaluate("0")
        addresses = (event["request"]["url"] for event in self._of("Network.requestWillBeSent"))
        return [one for one in addresses if one != self._address and not one.startswith("data:")]

    def _of(self, method):
        return [event["params"] for event in self._events if event.get("method") == method]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._source], [], [], _PATIENCE)[0], "Chromium does not answer"
            chunk = os.read(self._source, 1 << 20)
            assert chunk, "Chromium has ended"
            self._unread += chunk
        text, _, self._unread = self._unread.partition(b"\0")
        self._events.append(json.loads(text))
        return self._events[-1]
