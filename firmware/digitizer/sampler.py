"""Reads the guides on time for one port's stream, and puts the samples through the kernel."""

# Viper takes no `-> None`, and no class of ours as a type.
# mypy: allow-incomplete-defs, allow-untyped-defs, allow-untyped-calls

from array import array

from . import kernel
from .compat import TYPE_CHECKING, const, micropython, ptr32, uint
from .kernel import STAGES, latch
from .outbox import RECORD_ROOM

if TYPE_CHECKING:
    from collections.abc import Callable

    from .outbox import Outbox
    from .travel import Travel

# Viper inlines only this module's constants; a test holds these to their originals.
_TICKS_MASK = const(0x3FFFFFFF)
_SEQ_MASK = const(0xFFFFF)
_SAMPLE = const(83)
_MOST_SAMPLES = const(8)
_LATCHED_WORDS = const(7)
_BUTTONS = const(3)
_KIND = const(5)
_SEQ = const(6)
_START = const(7)
_SAMPLE_WORDS = const(108)
_RING_MASK = const(8191)

_MOST_LATE_US = const(50000)  # samples further behind than this are dropped, and counted
_WORTH_A_WRITE = const(200)  # bytes: most of what USB takes at once
_EMPTY = const(1)  # what `Port.ready` says when it can take a write
_BACKLOG = const(1024)  # bytes
_CATCH_UP_POLLS = const(40)

# The pace: plain words, as an attribute costs far more.
PERIOD_US = const(0)
SAMPLED_US = const(1)  # when the last sample was due
TAKEN = const(2)  # how many are read and wait for the kernel
LAST_SEQ = const(3)
DROPPED = const(4)
GATED = const(5)


def _let_usb_run(never: bool = False) -> None:
    """MicroPython moves USB packets only at a branch in bytecode."""
    if never:
        return


@micropython.viper
def _catch_up(outbox):
    """Give the port a moment of its own: a look after each stage is too seldom at the top rate."""
    ready, let_usb_run = outbox.ready, _let_usb_run
    for _ in range(_CATCH_UP_POLLS):
        port = int(ready())
        if port:
            let_usb_run()
            if port == _EMPTY:
                outbox.flush()
            if ready():  # it is waiting for the next frame, or for the host
                return


@micropython.viper
def _number(sample: ptr32, pace: ptr32, now_us: int, held: int) -> int:
    """Number the samples that were read, and return how many more to read now."""
    while pace[TAKEN]:
        sample[_BUTTONS] = held
        sample[_KIND] = _SAMPLE
        sample[_SEQ] = pace[LAST_SEQ] = pace[LAST_SEQ] + 1 & _SEQ_MASK
        sample = ptr32(uint(sample) + 4 * _LATCHED_WORDS)
        pace[TAKEN] -= 1
    if pace[GATED]:
        return 0
    due = (now_us - pace[SAMPLED_US] & _TICKS_MASK) // pace[PERIOD_US]
    if due * pace[PERIOD_US] > _MOST_LATE_US:
        pace[LAST_SEQ] = pace[LAST_SEQ] + due & _SEQ_MASK
        pace[DROPPED] = pace[DROPPED] + due & _TICKS_MASK
        pace[SAMPLED_US] = pace[SAMPLED_US] + due * pace[PERIOD_US] & _TICKS_MASK
        return 0
    return due if due < _MOST_SAMPLES else _MOST_SAMPLES


class Sampler:
    def __init__(self, read: "Callable[[array[int]], int]", outbox: "Outbox") -> None:
        self.read, self.outbox = read, outbox
        self.pace = array("i", bytes(4 * (GATED + 1)))
        self.samples = array("i", bytes(4 * _LATCHED_WORDS * _MOST_SAMPLES))
        words = memoryview(self.samples)
        self.slots = [words[at:] for at in range(0, len(words), _LATCHED_WORDS)]
        self.start(0, 0)

    def start(
        self, now_us: int, period_us: int, gated: bool = False, travel: "Travel | None" = None
    ) -> None:
        """If `gated`, a sample counts only after enough `travel`, or with none while held."""
        self.pace[GATED], self.travel = gated, travel
        self.pace[PERIOD_US], self.pace[SAMPLED_US], self.pace[TAKEN] = period_us, now_us, 0

    @micropython.viper
    def latch(self, now_us: int, held: int):
        """Read a sample if one is due and there is room for it."""
        pace = ptr32(self.pace)
        late_us = (now_us - pace[SAMPLED_US] & _TICKS_MASK) - pace[PERIOD_US]
        if late_us < 0 or pace[TAKEN] == _MOST_SAMPLES:
            return
        slot = self.slots[pace[TAKEN]]
        self.read(slot)
        if pace[GATED]:
            late_us %= pace[PERIOD_US]  # nothing is owed for the time that has passed
        pace[SAMPLED_US] = now_us - late_us & _TICKS_MASK
        if not pace[GATED] or self._wanted(slot, held):
            pace[TAKEN] += 1

    def _wanted(self, sample: "array[int]", held: int) -> bool:
        if self.travel:
            return self.travel.due(sample[kernel.RAW_X], sample[kernel.RAW_Y])
        return held != 0

    @micropython.viper
    def stream(self, plan: object, now_us: int, held: int) -> bool:
        """Send the samples that wait. Return whether more do, so that there is no time to lose."""
        pace = ptr32(self.pace)
        if not pace[TAKEN]:
            self.latch(now_us, held)
        count = pace[TAKEN]
        if not count:
            return False
        due = int(_number(self.samples, self.pace, now_us, held))
        outbox = self.outbox
        queued = int(outbox.head) - int(outbox.tail) & _RING_MASK
        if queued > int(RECORD_ROOM):
            pace[DROPPED] = pace[DROPPED] + count & _TICKS_MASK
            outbox.flush()
            return False
        batch, ring, ready = outbox.batch, outbox.ring, outbox.ready
        read, slots, let_usb_run = self.read, self.slots, _let_usb_run
        latch(batch, self.samples, count, outbox.head)
        for stage in STAGES:  # between them, keep the samples evenly spaced and the port busy
            stage(0, 0, batch, plan, ring)
            if due:
                read(slots[pace[TAKEN]])
                pace[TAKEN] += 1
                pace[SAMPLED_US] = pace[SAMPLED_US] + pace[PERIOD_US] & _TICKS_MASK
                due -= 1
            port = int(ready())
            if port:
                let_usb_run()
                if port == _EMPTY and queued >= _WORTH_A_WRITE:
                    queued -= int(outbox.flush())
                    let_usb_run()  # a write outlasts its first packet
        outbox.advance(batch[count * _SAMPLE_WORDS + _START])
        if queued > _BACKLOG:
            _catch_up(outbox)
        return bool(pace[TAKEN] != 0)
