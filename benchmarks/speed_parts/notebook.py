"""The time of a fit and its report in a Jupyter kernel. It needs the package's ``docs`` extra."""

import sys
import time

from common.data import stock_path

from speed_parts.versions import Version

FIT_AND_REPORT = """
fit = bf.Model("schaefer").fit(stock, seed=1)
bf.report(fit, {path!r})
"""
MOST_SECONDS = 1200


def seconds_in_kernel(version: Version, stock: str) -> float:
    """In a new kernel. The clock starts once the stock is read."""
    from jupyter_client import KernelManager
    from jupyter_client.kernelspec import KernelSpecManager

    def execute(cell: str) -> None:
        reply = client.execute_interactive(cell, timeout=MOST_SECONDS, output_hook=lambda _: None)
        if reply["content"]["status"] != "ok":
            traceback = "\n".join(reply["content"].get("traceback", []))
            raise RuntimeError(f"A cell failed under {version.source}:\n{traceback}")

    reading = (
        "example('albacore')" if stock == "albacore" else f"read_stock({str(stock_path(stock))!r})"
    )
    (out := version.cleared("out")).mkdir()
    # With no folders to search, "python3" is this interpreter, whatever kernels are installed.
    specs = KernelSpecManager(kernel_dirs=[])
    manager = KernelManager(kernel_name="python3", kernel_spec_manager=specs)
    if sys.platform != "win32":  # A local socket opens no port.
        manager.transport, manager.ip = "ipc", str(version.folder / "kernel")
    manager.start_kernel(**version.process_options())
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=60)
        execute(f"import bayesfish as bf\nstock = bf.{reading}")
        execute(f"assert bf.__file__.startswith({str(version.source)!r}), bf.__file__")
        started = time.perf_counter()
        execute(FIT_AND_REPORT.format(path=str(out / "report.html")))
        return time.perf_counter() - started
    finally:
        client.stop_channels()
        manager.shutdown_kernel()
