"""Runs a script in an emulated machine that has Debian's kernel, a comedi_test board and no vector instructions past SSE3."""

import base64
import contextlib
import io
import os
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

from lab import PROGRAM, TOOLS

GUEST = TOOLS / "guest"
INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mkdir -p /dev /proc /store /tmp
mount -t devtmpfs none /dev; mount -t proc none /proc; mount -t tmpfs none /store
insmod /comedi.ko comedi_num_legacy_minors=1; insmod /comedi_test.ko noauto=1
comedi_config /dev/comedi0 comedi_test 1000000,100000
sh /script >/store/log 2>&1
echo BEGIN; tar -cz -C /store . | base64; echo END
poweroff -f
"""


def archive(script):
    """The current folder as an initial file system, with the program and what it needs."""
    Path("bin").mkdir()
    Path("script").write_text(script)
    Path("init").write_text(INIT)
    Path("init").chmod(0o755)
    for tool in (GUEST / "bin/busybox", GUEST / "usr/sbin/comedi_config", PROGRAM):
        shutil.copy(tool, "bin")
    for module in ("comedi.ko", "comedi_test.ko"):
        shutil.copy(next(GUEST.rglob(module)), ".")
    library = GUEST / "usr/lib/libcomedi.so.0"
    for needed in set(re.findall(r"\s(/\S+) \(", subprocess.check_output(["ldd", PROGRAM, library], text=True))):
        Path(needed[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(needed, needed[1:])
    shutil.copy(library, "lib")
    names = "\n".join(map(str, sorted(Path().rglob("*")))).encode()
    return subprocess.check_output([GUEST / "bin/busybox", "cpio", "-o", "-H", "newc"], input=names)


def run(folder, prepare, script):
    """`prepare` writes the machine's files in the current folder. Returns its /store, with the script's output as `log`."""
    (folder / "root").mkdir()
    with contextlib.chdir(folder / "root"):
        prepare()
        (folder / "initrd").write_bytes(archive(script))
    libraries = GUEST / "usr/lib/x86_64-linux-gnu"
    paths = {"LD_LIBRARY_PATH": f"{libraries}:{GUEST}/lib/x86_64-linux-gnu", "QEMU_MODULE_DIR": f"{libraries}/qemu"}
    command = [GUEST / "usr/bin/qemu-system-x86_64", "-L", GUEST / "usr/share/qemu", "-L", GUEST / "usr/share/seabios"]
    command += ["-accel", "tcg", "-cpu", "qemu64", "-m", "768", "-nic", "none", "-vga", "none", "-nographic", "-no-reboot"]
    command += ["-kernel", next(GUEST.glob("boot/vmlinuz-*")), "-initrd", folder / "initrd"]
    command += ["-append", "console=ttyS0 loglevel=0 panic=-1"]
    console = subprocess.check_output(command, env=os.environ | paths, stdin=subprocess.DEVNULL, timeout=400)
    sent = re.search(rb"BEGIN(.*)END", console, re.DOTALL)
    assert sent, console.decode(errors="replace")
    with tarfile.open(fileobj=io.BytesIO(base64.b64decode(sent[1]))) as store:
        store.extractall(folder / "store")
    print((folder / "store/log").read_text())
    return folder / "store"
