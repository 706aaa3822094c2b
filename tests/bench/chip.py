"""The board's figures, in emulated time."""

import json
from itertools import pairwise
from pathlib import Path

from dci.device import image
from dci.device.wire import Decoder, Record, Reply
from digitizer import protocol
from digitizer.settings import DEFAULTS
from tests import exact
from tests.chip import decoder
from tests.chip.emulator import Chip, flashed_chip

SETTINGS = DEFAULTS | {
    "alpha_deg": "90.0778",
    "origin": "o",
    "a0": "512299.827",
    "a1": "2.4992207",
    "a2": "-0.0741401",
    "b0": "5403199.894",
    "b1": "0.0741401",
    "b2": "2.4992207",
}
COUNTS = (61234, 45678)
CLOCK_HZ = 125e6
_STREAM_US = 500_000
_SETTLE_US = 30_000  # the change of mode itself takes time


def ready_chip(flash):
    chip = Chip(str(image.cached()), flash)
    chip.await_firmware()
    chip.ask("load version=1 " + " ".join(map("=".join, SETTINGS.items())))
    chip.ask(f"origin o {COUNTS[0]} {COUNTS[1]} .0")
    return chip


def one_record(chip):
    zero, along_x, along_y = (exact.coordinates(SETTINGS, at) for at in ((0, 0), (1, 0), (0, 1)))
    terms = [
        [round(term * 1000 * 2**48) for term in (start, x - start, y - start)]
        for start, x, y in zip(zero, along_x, along_y, strict=True)
    ]
    source = (Path(__file__).parents[1] / "micropython/record_speed.py").read_text()
    found = json.loads(chip.execute(f"{source}\nmeasure({SETTINGS}, {COUNTS}, {terms})"))
    assert found["in a batch"][2] == found["plain"][2]
    truth = exact.coordinates(SETTINGS, COUNTS)
    for name, (spent_us, garbage, line) in found.items():
        miss = max(abs(float(t) - v) for t, v in zip(line.split(",")[3:5], truth, strict=True))
        yield f"One record, {name}", f"{spent_us:.0f} µs, {garbage:.0f} B, {miss:.4f} m off", None
    ratio = found["plain"][0] / found["in a batch"][0]
    yield "In a batch, against plain (target 8)", f"{ratio:.1f} times", ratio >= 8


def streamed(chip, rate_hz):
    """Records a second that reach the host, or 0 if any is missing or a request goes unanswered."""
    chip.ask(f"mode continuous {rate_hz}")
    chip.run_us(_SETTLE_US)
    chip.usb_in.clear()
    requests = range(1, _STREAM_US // 100_000 + 1)
    for number in requests:
        chip.usb_out += protocol.seal(b"@%d,hello" % number)
        chip.run_us(100_000)
    messages = Decoder().feed(bytes(chip.usb_in))
    samples = [each for each in messages if isinstance(each, Record)]
    answered = [each.seq for each in messages if isinstance(each, Reply)] == list(requests)
    chip.ask("mode request")
    chip.run_us(60_000)
    gapless = all(b.seq == a.seq + 1 for a, b in pairwise(samples))
    return len(samples) * 1e6 / _STREAM_US * gapless * answered


def sustained(chip, rate_hz):
    """A board that falls behind is caught before its buffers could hide it."""
    return streamed(chip, rate_hz) >= 0.99 * rate_hz


def spacing_us(chip):
    chip.ask("mode continuous 1000")
    chip.run_us(_SETTLE_US)
    chip.usb_in.clear()
    for number in range(10):
        chip.usb_out += protocol.seal(b"@%d,status" % number)
        chip.run_us(100_000)
    times = [m.time_us for m in Decoder().feed(bytes(chip.usb_in)) if isinstance(m, Record)]
    chip.ask("mode request")
    return sorted(b - a for a, b in pairwise(times))


def top_rate(chip):
    low, high = 0, protocol.MAX_RATE_HZ + 100
    while high - low > 100:
        middle = (low + high) // 200 * 100
        low, high = (middle, high) if sustained(chip, middle) else (low, middle)
    return low


_GARBAGE = """
import gc
from digitizer.controller import Controller
from digitizer.rp2.board import Pico
from digitizer.sampler import LAST_SEQ
board = Pico()
controller = Controller(board)
usb, step = controller.channels[0], controller.turn
controller.set_mode(usb, "continuous", "%d")
pace = usb.sampler.pace
gc.collect()
gc.disable()
def run():
    before = gc.mem_alloc()
    while pace[LAST_SEQ] < 1000:
        step()
    return gc.mem_alloc() - before
print("\\n", run() / pace[LAST_SEQ], controller.faults)
"""


def garbage(chip, rate_hz):
    bytes_a_record, faults = chip.execute(_GARBAGE % rate_hz).split()[-2:]
    assert faults == "0"
    return float(bytes_a_record)


def latch_us(chip, rate_hz):
    """From the contact to the position, by the time that the point bears: the worst of 25."""
    chip.ask(f"mode continuous {rate_hz}")
    worst = 0
    for press in range(25):
        chip.run_us(137 + 61 * press)
        chip.usb_in.clear()
        pressed_us = chip.mcu.read_uint32(0x40054028)  # the chip's own timer
        chip.press(1)
        chip.run_until(b"$P,")
        time_us = int(chip.run_until(b"\n").split(b",")[1])
        worst = max(worst, (time_us - pressed_us) & protocol.TICKS_MASK)
    chip.ask("mode request")
    return worst


def counts_every_edge(cycles):
    for way in (1, -1):
        for delay in range(decoder.WORST_CYCLES):
            machine = decoder.Decoder(0)
            machine.run(delay)
            for edge in range(200):
                machine.edge(way, cycles, index=edge // 50 % 2)
            if (machine.count, machine.error) != (200 * way, False):
                return False
    return True


def figures():
    cycles = next(n for n in range(30, 0, -1) if not counts_every_edge(n - 1))
    rate = CLOCK_HZ / cycles / 1e6
    yield "Decoder (target 10 M)", f"{rate:.1f} M edges/s: {cycles} cycles", rate >= 10
    if not image.cached().exists():
        yield "The chip's figures", "skipped: run `make image`", None
        return
    flash = flashed_chip(str(image.cached()))
    yield from one_record(ready_chip(flash))
    chip = ready_chip(flash)
    rate_hz = top_rate(chip)
    yield "Stream over USB (target 7,000)", f"{rate_hz} records/s", rate_hz >= 7000
    steps = spacing_us(chip)
    usual = f"90% within {steps[len(steps) // 20]} to {steps[-len(steps) // 20]}"
    yield "Spacing at 1,000 Hz, with status asked", f"{steps[0]} to {steps[-1]} µs; {usual}", None
    worst_us = latch_us(chip, rate_hz)
    yield "Press to latch (target 33)", f"{worst_us} µs at worst", worst_us <= 33
    flat = "0:0:12:6:48:48:" + "gAB" * 294
    assert b",ok" in chip.ask(
        f"load version=2 {' '.join(map('='.join, SETTINGS.items()))} map={flat} map_origin=o "
        "map_zero=o map_shift=0:0"
    )
    mapped_hz = top_rate(chip)
    yield "Stream with an error map (target 4,300)", f"{mapped_hz} records/s", mapped_hz >= 4300
    made = garbage(chip, mapped_hz)
    yield "Garbage, whole loop (target 0)", f"{made:g} B a record", made == 0
