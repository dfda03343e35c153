import io
import sys

import pytest


class Pipe(io.RawIOBase):
    """Gives its content a few bytes at a time, and counts them."""

    def __init__(self, content, step):
        self.content, self.step, self.given = content, step, 0

    def readable(self):
        return True

    def readinto(self, buffer):
        data = self.content[self.given : self.given + min(self.step, len(buffer))]
        buffer[: len(data)] = data
        self.given += len(data)
        return len(data)


@pytest.fixture
def pipe(monkeypatch):
    def pipe(content, step=333):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(raw := Pipe(content, step))))
        return raw

    return pipe
