"""Kernels for the tests, each forked from one process that has already done the slow imports.

Every kernel is still a fresh process with nothing cached, but it starts in 0.3 s in place of 3 s.
Jupyter launches a stand-in, which asks for the fork. Each of the two ends with the other.
"""

import contextlib
import json
import os
import signal
import socket
import sys
import threading

# Not the widgets: they look for their kernel as they load.
PRELOADED = "ipykernel.kernelapp pandas sset_widgets.charts.static sset_widgets.lessons"


@contextlib.contextmanager
def kernels(folder):
    """Make `folder` a JUPYTER_PATH whose python3 kernels are forked."""
    import subprocess
    import tempfile

    with tempfile.TemporaryDirectory() as short, socket.socket(socket.AF_UNIX) as door:
        door.bind(address := f"{short}/door")
        door.listen()
        command = [sys.executable, "-ISB", __file__, address, "-f", "{connection_file}"]
        spec = {"argv": command, "display_name": "Python 3 (ipykernel)", "language": "python"}
        (folder / "kernels" / "python3").mkdir(parents=True)
        (folder / "kernels" / "python3" / "kernel.json").write_text(json.dumps(spec), "utf-8")
        with subprocess.Popen([sys.executable, "-P", __file__], stdin=door) as parent:
            door.close()  # so that a stand-in fails, and does not wait, if the parent is gone
            try:
                yield str(folder)
            finally:
                parent.terminate()


def stand_in(address, *arguments):
    with socket.socket(socket.AF_UNIX) as line:
        line.connect(address)
        socket.send_fds(line, [b"."], [0, 1, 2])
        line.sendall(json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode() + b"\n")  # noqa: PTH109
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        line.recv(1)


def become_a_kernel(line):
    from ipykernel.kernelapp import launch_new_instance

    for target, source in enumerate(socket.recv_fds(line, 1, 3)[1]):
        os.dup2(source, target)
    sys.argv[1:], folder, environment = json.loads(line.makefile("rb").readline())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    threading.Thread(target=lambda: (line.recv(1), os._exit(0)), daemon=True).start()
    launch_new_instance()


def serve():
    import gc
    import importlib
    import io

    from matplotlib.figure import Figure

    for module in PRELOADED.split():
        importlib.import_module(module)
    sys.modules["sset_widgets"].Device(frequency="100 MHz")  # loads the units
    Figure().text(0, 0, "$x_s$").figure.savefig(io.BytesIO())  # and the fonts
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    door = socket.socket(fileno=os.dup(0))
    while True:
        with door.accept()[0] as line:
            if not os.fork():
                try:
                    become_a_kernel(line)
                finally:
                    os._exit(0)


if __name__ == "__main__":
    stand_in(*sys.argv[1:]) if sys.argv[1:] else serve()
