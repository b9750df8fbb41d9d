"""The build backend: maturin for the module, and then the `corewise` executable into the same wheel.

A script that called into the module would not do. The command's `--memory` covers its whole process, and it starts
itself again for `compare` and `--processes`. Maturin builds a module or an executable, but not both.

The setting `profile=dev`, or `COREWISE_PROFILE=dev` in the environment, shares what `cargo test` has compiled.
`python -m corewise_build TARGET FOLDER` builds a wheel for any system, as `tools/wheels` does.
"""

import base64
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import maturin

Settings: TypeAlias = Mapping[str, Any] | None

os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"

build_sdist = maturin.build_sdist
prepare_metadata_for_build_wheel = maturin.prepare_metadata_for_build_wheel
prepare_metadata_for_build_editable = maturin.prepare_metadata_for_build_editable


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    return _build(maturin.build_wheel, wheel_directory, config_settings, metadata_directory)


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    return _build(maturin.build_editable, wheel_directory, config_settings, metadata_directory)


def _build(build_module: Callable[..., str], folder: str, settings: Settings, metadata: str | None) -> str:
    profile = (settings or {}).get("profile") or os.environ.get("COREWISE_PROFILE") or "release"
    executable = _build_executable(["cargo", "build", "--profile", profile])
    # A development build is large and stays on this machine, so compressing it would only take time.
    is_compressed = profile != "dev"
    flags = [*maturin.get_maturin_pep517_args(settings), "--profile", profile]
    flags += [] if is_compressed else ["--compression-method", "stored"]
    name = build_module(folder, {"maturin.build-args": flags}, metadata)
    _add_script(Path(folder, name), executable, zipfile.ZIP_DEFLATED if is_compressed else zipfile.ZIP_STORED)
    return name


def build_for(target: str, folder: Path) -> None:
    """Zig compiles and links, except for Windows. On Linux it takes the C library of manylinux2014."""
    is_linux, has_zig = "linux" in target, "windows" not in target
    cargo = ["cargo-zigbuild", "zigbuild"] if has_zig else ["cargo", "build"]
    executable = _build_executable([*cargo, "--release", "--locked", "--target", target + ".2.17" * is_linux])
    flags = ["--zig"] * has_zig + ["--compatibility", "manylinux2014"] * is_linux
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["maturin", "build", "--release", "--target", target, "--out", scratch, *flags], check=True)
        (wheel,) = Path(scratch).glob("*.whl")
        _add_script(wheel, executable, zipfile.ZIP_DEFLATED)
        folder.mkdir(parents=True, exist_ok=True)
        print(shutil.copy(wheel, folder))


def _build_executable(cargo: list[str]) -> Path:
    # Naming the binding too gives both the same features, so the library is compiled once.
    command = [*cargo, "--workspace", "--bin", "corewise"]
    try:
        output = subprocess.check_output([*command, "--message-format", "json-render-diagnostics"], text=True)
    except FileNotFoundError:
        raise SystemExit("error: building Corewise needs Rust; see https://rustup.rs") from None
    except subprocess.CalledProcessError as failure:
        raise SystemExit(failure.returncode) from None
    messages = (json.loads(line) for line in output.splitlines() if line.startswith("{"))
    return next(Path(message["executable"]) for message in messages if message.get("executable"))


def _add_script(wheel: Path, executable: Path, compression: int) -> None:
    """Writes the wheel again, since its record must list the script."""
    program, partial = executable.read_bytes(), wheel.with_suffix(".partial")
    digest = base64.urlsafe_b64encode(hashlib.sha256(program).digest()).rstrip(b"=").decode()
    with zipfile.ZipFile(wheel) as old, zipfile.ZipFile(partial, "w") as new:
        record = next(entry for entry in old.infolist() if entry.filename.endswith(".dist-info/RECORD"))
        script = zipfile.ZipInfo(record.filename.replace(".dist-info/RECORD", f".data/scripts/{executable.name}"))
        script.external_attr = 0o100755 << 16
        new.writestr(script, program, compression)
        for entry in old.infolist():
            line = f"{script.filename},sha256={digest},{len(program)}\n" if entry is record else ""
            new.writestr(entry, line.encode() + old.read(entry))
    partial.replace(wheel)


if __name__ == "__main__":
    build_for(sys.argv[1], Path(sys.argv[2]))
