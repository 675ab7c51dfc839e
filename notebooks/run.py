"""Execute the notebooks, each in an empty folder, with the running interpreter as its kernel."""

import argparse
import re
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

HERE = Path(__file__).resolve().parent
SECONDS_PER_CELL = 600


def execute(notebook: NotebookNode, folder: str) -> None:
    # With no folders to search, "python3" is this interpreter, whatever kernels are installed.
    manager = AsyncKernelManager(
        kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
    )
    if sys.platform != "win32":  # A local socket opens no port.
        manager.transport, manager.ip = "ipc", str(Path(folder) / "kernel")
    work = Path(folder) / "work"
    work.mkdir()
    client = NotebookClient(
        notebook,
        km=manager,
        timeout=SECONDS_PER_CELL,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(work)}},
    )
    client.execute(cleanup_kc=True)


def is_progress_bar(output: NotebookNode) -> bool:
    return output.get("name") == "stderr" and not output["text"].strip()


def store(notebook: NotebookNode, path: Path, folder: str) -> None:
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if not is_progress_bar(out)]
    notebook.metadata.language_info = {"name": "python"}
    text = nbformat.writes(notebook)
    words = re.sub(r'"image/png": ".*"', "", text)  # Base64 can spell a short path by chance.
    for local in (folder, sys.prefix, str(HERE.parent)):
        if local in words:
            raise ValueError(f"an output names the local path {local}, so nothing was stored")
    path.write_text(text + "\n", encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", action="store_true", help="save the outputs in the notebooks")
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="the start of a file's name, such as 4; default all",
    )
    args = parser.parse_args()

    notebooks = sorted(HERE.glob("*.ipynb"))
    chosen = []
    for name in args.names or [""]:
        matches = [path for path in notebooks if path.name.startswith(Path(name).name)]
        if not matches:
            parser.error(f"no notebook's name starts with {name!r}")
        chosen += matches

    failed = False
    for path in chosen:
        notebook = nbformat.read(path, as_version=4)
        start = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder:
            try:
                execute(notebook, folder)
                if args.store:
                    store(notebook, path, folder)
                outcome = "ok"
            except (CellExecutionError, CellTimeoutError, DeadKernelError, ValueError) as error:
                print(error, file=sys.stderr)
                failed, outcome = True, "FAILED"
        print(f"{path.name}: {outcome}, {time.perf_counter() - start:.0f} s", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
