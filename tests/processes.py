"""Run a script in a process of its own."""

import os
import subprocess
import sys
import textwrap


def script(tmp_path, *parts):
    path = tmp_path / "script.py"
    path.write_text("\n".join(map(textwrap.dedent, parts)))
    return [sys.executable, str(path)]


def output(command, **env):
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | env, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()
