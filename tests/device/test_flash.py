"""What stops `dci flash`. The flashing itself is proved in tests/chip."""

import errno
import os
import struct
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial

from dci import BoardError
from dci.device import flash, image, ports
from dci.errors import LinkLost
from tests.conftest import refusal


def pico(name):
    return SimpleNamespace(device=name, vid=0x2E8A, pid=5)


def test_no_board_and_two_boards(monkeypatch):
    assert "No board was found" in refusal("flash")
    monkeypatch.setattr(ports, "comports", lambda: [pico("one"), pico("two")])
    assert "one, two. Choose with --port" in refusal("flash")


def test_a_busy_port(board):
    assert "is busy" in refusal("flash")


def test_missing_permission(monkeypatch):
    def forbidden(*_, **__):
        raise serial.SerialException(errno.EACCES, "Permission denied")

    monkeypatch.setattr(serial.Serial, "open", forbidden)
    assert "dialout" in refusal("flash", "--port", "one")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (((1, 24, 1), "Pico with RP2040", 0), "1.24.1, is too old"),
        (((1, 25, 0), "ESP32", 0), "ESP32"),
        (((1, 25, 0), "Pico2 with RP2350-RISCV", 0), "RISC-V"),
    ],
)
def test_the_wrong_micropython(answer, message):
    with pytest.raises(BoardError, match=message):
        flash._check_micropython(SimpleNamespace(exec=len, value=lambda _: answer))


@pytest.mark.parametrize(
    ("machine", "mpy", "compiled"),
    [
        ("Pico W with RP2040", 0x1306, "armv6m"),
        ("Pico2 with RP2350", 0x1F06, "armv7emsp"),
        ("Pico with RP2040", 0x1007, None),
    ],
)
def test_which_boards_take_compiled_files(machine, mpy, compiled):
    board = SimpleNamespace(exec=len, value=lambda _: ((1, 29, 0), machine, mpy))
    assert flash._check_micropython(board) == ("1.29.0", compiled)


RP2040, RP2350, RISC_V = 0xE48BFF56, 0xE48BFF59, 0xE48BFF5A


def uf2(family, text=b"MicroPython v1.29.0 on", blocks=2):
    """The text straddles two blocks."""
    payload = bytes(250) + text
    heads = [(0x0A324655, 0x9E5D5157, 0x2000, 256 * n, 256, n, 2, family) for n in range(blocks)]
    return b"".join(
        struct.pack("<8I476sI", *head, payload[head[3] :][:256], 0x0AB16F30) for head in heads
    )


def bootsel(name, monkeypatch):
    (drive := Path(name)).mkdir()
    (drive / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v3.0\nBoard-ID: {name}\n")
    monkeypatch.setattr(image, "_MOUNTS", (str(drive.resolve())[1:],))
    return drive


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"an image", "not a whole UF2"),
        (uf2(RP2040, blocks=1), "cut short"),
        (uf2(RP2350), "is for the RP2350"),
        (uf2(RISC_V), "RISC-V"),
        (uf2(RP2040, b"CircuitPython 9.0"), "not MicroPython"),
        (uf2(RP2040, b"MicroPython v1.24.1"), "older than"),
    ],
    ids=range(6),
)
def test_an_unsuitable_image_is_not_copied(data, message, monkeypatch):
    drive = bootsel("RPI-RP2", monkeypatch)
    Path("given.uf2").write_bytes(data)
    assert message in refusal("flash", "--drive", drive, "--uf2", "given.uf2")
    assert len(list(drive.iterdir())) == 1


def test_the_official_image_must_have_its_checksum(monkeypatch):
    (path := Path("RPI_PICO-20250415-v1.25.0.uf2")).write_bytes(uf2(RP2040))
    assert "checksum" in refusal("flash", "--drive", bootsel("RPI-RP2", monkeypatch), "--uf2", path)


@pytest.mark.skipif(os.name == "nt", reason="drives are found by their letters")
@pytest.mark.parametrize(("name", "family"), [("RPI-RP2", RP2040), ("RP2350", RP2350)])
def test_either_pico_is_found_and_takes_any_newer_image(name, family, monkeypatch):
    copied = bootsel(name, monkeypatch) / "firmware.uf2"
    Path("given.uf2").write_bytes(uf2(family))
    monkeypatch.setenv("DCI_UF2", "given.uf2")
    monkeypatch.setattr(ports, "comports", lambda: [pico("new")] * copied.exists())
    assert flash._locate(None, None, None, lambda *_: None) == "new"
    assert copied.read_bytes() == uf2(family)


@pytest.mark.parametrize("vanishes", [True, False])
def test_a_copy_may_fail_only_because_the_drive_has_gone(vanishes, monkeypatch):
    def fail(_):
        if vanishes:
            (drive / "INFO_UF2.TXT").unlink()
        raise OSError(errno.EINVAL, "Invalid argument")

    drive, opened = bootsel("RPI-RP2", monkeypatch), Path.open
    (given := Path("given.uf2")).write_bytes(uf2(RP2040))
    broken = nullcontext(SimpleNamespace(write=fail))
    monkeypatch.setattr(
        Path, "open", lambda p, mode="r", **k: broken if mode == "wb" else opened(p, mode, **k)
    )
    monkeypatch.setattr(image, "_VANISHING_S", 0)
    with nullcontext() if vanishes else pytest.raises(BoardError, match="Cannot copy"):
        image.install(drive, given)


def test_a_busy_port_on_windows_in_any_language(monkeypatch):
    def busy(*_, **__):
        error = "PermissionError(13, 'Zugriff verweigert', None, 5)"
        raise serial.SerialException(f"could not open port 'COM3': {error}")

    monkeypatch.setattr(serial.Serial, "open", busy)
    assert "is busy" in refusal("flash", "--port", "COM3")


def test_a_port_that_drops_late_is_still_awaited(monkeypatch):
    now_s = [0]

    def client(port, timeout_s):
        now_s[0] += 50
        if now_s[0] == 50:
            raise LinkLost("gone")
        return port

    monkeypatch.setattr(flash, "Client", client)
    monkeypatch.setattr(flash, "time", SimpleNamespace(monotonic=lambda: now_s[0], sleep=id))
    assert flash._restarted("one", set(), timeout_s=60) == "one"
