"""Time and memory to read large channel files, and to refuse those past a limit.

Each is read in a process of its own, under a cap of 2 GB on its data.
"""

import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import scipy.io

READ = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9, 2 * 10**9))
from pathlib import Path
import pyarrow.parquet  # This and the readers are loaded before the clock starts.
from swipt_pipeline import InputError
from swipt_pipeline.channels.files import hdf5, matlab, recording, records, spreadsheets
started = time.perf_counter()
try:
    axes = None if "table" in sys.argv[1] else ["realization", "subcarrier"]
    reading = records.Reading(axes, unit="power")
    outcome = f"{recording.read_recording(Path(sys.argv[1]), reading).values.size:,} gains"
except InputError as error:
    outcome = str(error).partition(": ")[2][:90]
peak_kb = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
print(f"{time.perf_counter() - started:5.1f} s {peak_kb / 1e3:5.0f} MB  {outcome}")
"""
WIDTH = 1000
Writer = Callable[[Path, np.ndarray], object]


def long_table(gain: np.ndarray) -> pa.Table:
    realization, subcarrier = np.indices(gain.shape, np.int32).reshape(2, -1)
    return pa.table({"realization": realization, "subcarrier": subcarrier, "gain": gain.ravel()})


def hdf5(path: Path, gain: np.ndarray) -> None:
    with h5py.File(path, "w") as file:
        file.create_dataset("study/h", data=gain, compression="gzip")


def workbook(path: Path, gain: np.ndarray) -> None:
    """Written as XML, which is ten times quicker than through openpyxl."""
    import openpyxl

    openpyxl.Workbook().save(empty := path.with_name("empty.xlsx"))
    with (
        zipfile.ZipFile(empty) as frame,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in frame.namelist():
            with book.open(name, "w", force_zip64=True) as part:
                part.writelines(sheet(gain) if "worksheets/" in name else [frame.read(name)])


def sheet(gain: np.ndarray) -> Iterable[bytes]:
    yield b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    yield b"<sheetData>"
    for row in gain:
        yield f"<row><c><v>{'</v></c><c><v>'.join(map(str, row.tolist()))}</v></c></row>".encode()
    yield b"</sheetData></worksheet>"


def matrix(path: Path, gain: np.ndarray) -> None:
    path.write_text("\n".join(",".join(map(str, row.tolist())) for row in gain))


def pattern(path: Path, gain: np.ndarray) -> None:
    for number, row in enumerate(np.split(gain, 1000)):
        np.savez_compressed(path.with_name(f"drop{number}.npz"), h=row)


WRITERS: dict[str, Writer] = {
    "h.npz": lambda path, gain: np.savez_compressed(path, h=gain),
    "struct.mat": lambda path, gain: scipy.io.savemat(
        path, {"s": {"h": gain}}, do_compression=True
    ),
    "h.h5": hdf5,
    "drop*.npz": pattern,
    "table.parquet": lambda path, gain: pyarrow.parquet.write_table(long_table(gain), path),
    "table.csv": lambda path, gain: pyarrow.csv.write_csv(long_table(gain), path),
    "matrix.csv": matrix,
    "matrix.xlsx": workbook,
}


def measure(name: str, gain: np.ndarray) -> None:
    with tempfile.TemporaryDirectory() as folder:
        WRITERS[name](Path(folder, name), gain)
        done = subprocess.run(
            [sys.executable, "-c", READ, name], cwd=folder, capture_output=True, text=True
        )
    print(f"{name:<14} {(done.stdout or done.stderr).strip(chr(10))}", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or WRITERS:
        for count in (10**6, 10**7):
            measure(name, np.random.default_rng(0).exponential(1e-7, (count // WIDTH, WIDTH)))
        # In a workbook, whole numbers keep it under the limit on megabytes.
        measure(name, np.zeros((60_000, WIDTH), np.int8 if name.endswith("xlsx") else float))
