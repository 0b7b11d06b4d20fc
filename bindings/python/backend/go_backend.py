"""Builds the package's wheel (PEP 517): its Python files, and the command and the shared library from the Go source.

It needs Go and a C compiler, and no Python package, so it also works where pip cannot reach an index.
"""

import base64
import hashlib
import io
import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((HERE / "pyproject.toml").read_text())["project"]
STEM = f"{PROJECT['name']}-{PROJECT['version']}"
# A source distribution carries the Go module inside it. In a checkout it is the other way round.
MODULE = HERE / "go" if (HERE / "go" / "go.mod").exists() else HERE.parent.parent

Settings = dict[str, str | list[str]] | None


def metadata() -> bytes:
    lines = [
        "Metadata-Version: 2.1",
        f"Name: {PROJECT['name']}",
        f"Version: {PROJECT['version']}",
        f"Summary: {PROJECT['description']}",
        f"Requires-Python: {PROJECT['requires-python']}",
        *(f"Requires-Dist: {need}" for need in PROJECT["dependencies"]),
    ]
    for extra, needs in PROJECT["optional-dependencies"].items():
        lines.append(f"Provides-Extra: {extra}")
        lines.extend(f'Requires-Dist: {need}; extra == "{extra}"' for need in needs)
    return "\n".join([*lines, ""]).encode()


def compile_go(package: str, *, shared: bool) -> bytes:
    if not (MODULE / "go.mod").exists():
        sys.exit("the Go source is not here: install from bindings/python within a clone, or from a wheel")
    if shutil.which("go") is None:
        sys.exit("building langevin needs Go and a C compiler: install them, or install from a wheel")
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "built")
        mode = "c-shared" if shared else "exe"
        command = ["go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s", f"-buildmode={mode}"]
        environment = os.environ | {"CGO_ENABLED": str(int(shared))}
        if subprocess.run([*command, "-o", target, package], cwd=MODULE, env=environment).returncode:
            sys.exit(f"Go could not build {package}" + ", which needs a C compiler" * shared)
        return target.read_bytes()


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    tag = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
    info = f"{STEM}.dist-info"
    programs = {
        "langevin/bin/langevin" + ".exe" * (os.name == "nt"): compile_go("./cmd/langevin", shared=False),
        "langevin/bin/liblangevin.so": compile_go("./bindings/c", shared=True),
    }
    sources = sorted(path for path in (HERE / "src" / "langevin").iterdir() if path.is_file())
    files = programs | {f"langevin/{path.name}": path.read_bytes() for path in sources}
    files[f"{info}/LICENSE"] = (MODULE / "LICENSE").read_bytes()
    files[f"{info}/METADATA"] = metadata()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: {__name__}\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = "".join(record_line(name, content) for name, content in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    wheel = f"{STEM}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel), "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name in programs else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    own = [HERE / "pyproject.toml", *HERE.glob("backend/*.py"), *HERE.glob("src/langevin/*.*")]
    left_out = {"docs", "testdata", "python"}
    sdist = f"{STEM}.tar.gz"
    with tarfile.open(Path(sdist_directory, sdist), "w:gz") as archive:
        for path in own:
            archive.add(path, f"{STEM}/{path.relative_to(HERE)}")
        for path in sorted(MODULE.rglob("*")):
            parts = path.relative_to(MODULE).parts
            if path.is_file() and not any(part in left_out or part.startswith(".") for part in parts):
                archive.add(path, "/".join([STEM, "go", *parts]))
        entry = tarfile.TarInfo(f"{STEM}/PKG-INFO")
        entry.size = len(metadata())
        archive.addfile(entry, io.BytesIO(metadata()))
    return sdist
