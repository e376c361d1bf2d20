"""Helpers for tests whose evaluations happen in other processes."""

import contextlib
import multiprocessing
import os
import subprocess
import sys
import textwrap
import time
import warnings

import psutil
import pytest


def note(path, text):
    """Append a line, in one write, so that processes do not interleave."""
    with open(path, "a") as file:
        file.write(f"{text}\n")


def notes(path):
    return path.read_text().splitlines() if path.exists() else []


@contextlib.contextmanager
def forking():
    """A fork context: it is far quicker than a new interpreter."""
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
        yield multiprocessing.get_context("fork")


@contextlib.contextmanager
def child(function):
    """A process that runs the function, and is dead when the block ends."""
    with forking() as context:
        process = context.Process(target=function)
        process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def exit_code(function):
    with child(function) as process:
        wait_until(lambda: process.exitcode is not None)
    return process.exitcode


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def python(code, **options):
    command = [sys.executable, "-B", "-c", textwrap.dedent(code)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
