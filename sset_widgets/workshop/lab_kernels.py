"""How JupyterLab starts its kernels. `jupyter/jupyter_lab_config.json` names the class."""

from jupyter_server.services.kernels.kernelmanager import ServerKernelManager

from ..kernels.manager import use_sockets

_MODULE = "ipykernel_launcher"
# With `python -m`, a learner's operator.py hides Python's own, and the kernel dies as it starts.
# IPython later puts the working folder back on the path, behind the standard library, where `-P`
# would leave it off for good.
_LAUNCH = f"""import sys
sys.path[:] = filter(None, sys.path)
import runpy
runpy.run_module({_MODULE!r}, run_name="__main__", alter_sys=True)"""


class LabKernel(ServerKernelManager):
    """A kernel that starts whatever other kernels, or a learner's files, are doing."""

    def __init__(self, **traits: object) -> None:
        super().__init__(**traits)
        use_sockets(self)

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        command: list[str] = super().format_kernel_cmd(extra_arguments)
        for place in range(len(command)):
            if command[place : place + 2] == ["-m", _MODULE]:
                command[place : place + 2] = ["-c", _LAUNCH]
        return command
