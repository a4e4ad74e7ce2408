"""Drives axi_soc.aa as a DMA engine, a processor and a memory, with random pauses on every channel.

Run it in a folder that holds soc.v, soc.json and driver.so.
"""

import ctypes
import itertools
import random
from typing import Any

import cocotb
from axi_support import DONE, START, Processor, channels, pauses, simulate
from cocotb.task import bridge
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import (
    AxiBus,
    AxiRam,
    AxiResp,
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)

SIZE = 64
# The bits of the interrupt registers, and of the register of errors.
COPY_DONE, ADD_DONE, MEMORY_ERROR = 1, 2, 4
READ_SLVERR, READ_DECERR, WRITE_SLVERR, WRITE_DECERR = 1, 2, 4, 8


class Soc(Processor):
    """`model` is what the memory should hold, from `base` up."""

    def __init__(self, dut: Any) -> None:
        super().__init__(dut)
        self.ram = AxiRam(AxiBus.from_prefix(dut, "m_axi"), *self.timing, size=2**48)
        self.streams = {
            name: kind(AxiStreamBus.from_prefix(dut, name), *self.timing)
            for kind, names in (
                (AxiStreamSource, ("terms", "text_in")),
                (AxiStreamSink, ("sums", "text_out")),
            )
            for name in names
        }
        # The memory lies across the middle of the address space, so the sum carries far.
        self.base = 2 ** (len(dut.m_axi_araddr) - 1) - SIZE // 2
        self.model = bytearray(random.randbytes(SIZE))
        self.ram.write(self.base, self.model)

    async def start(self) -> "Soc":
        offers = ["sums_t", "text_out_t", "m_axi_aw", "m_axi_w", "m_axi_ar"]
        await self.power_up([*channels(self.ram), *self.streams.values()], offers)
        await self.write("memory-base", self.base)
        return self

    def span(self, owner: str, variable: str | None) -> tuple[int, int]:
        """The offset of a register, and the bytes in its words."""
        offset = self.offset(owner, variable)
        width = next(
            r["width"] for r in self.manifest["registers"] if r["offset"] == offset
        )
        return offset, (width + 31) // 32 * 4

    async def read(self, owner: str, variable: str | None = None) -> int:
        answer = await self.bus.read(*self.span(owner, variable))
        assert answer.resp == AxiResp.OKAY
        return int.from_bytes(answer.data, "little")

    async def write(self, owner: str, value: int, variable: str | None = None) -> None:
        offset, length = self.span(owner, variable)
        answer = await self.bus.write(offset, value.to_bytes(length, "little"))
        assert answer.resp == AxiResp.OKAY

    async def begin(self, module: str, **arguments: int) -> None:
        while await self.read(module) & START:
            pass
        for variable, value in arguments.items():
            await self.write(module, value, variable)
        await self.write(module, START)

    async def end(self, module: str, *results: str) -> list[int]:
        await self.wait_until_done(module)
        values = [await self.read(module, variable) for variable in results]
        await self.write(module, DONE)
        return values

    async def copy(self, source: int, target: int, count: int) -> None:
        await self.begin("copy", source=source, target=target, count=count)
        await self.end("copy")

    def model_add(self, place: int, step: int) -> list[int]:
        before = int.from_bytes(self.model[place : place + 6], "little")
        after = (before + step) % 2**48
        self.model[place : place + 6] = after.to_bytes(6, "little")
        return [before, after]

    async def add_and_check(self) -> None:
        place, step = random.randrange(SIZE - 5), random.getrandbits(48)
        await self.begin("add", place=place, step=step)
        assert await self.end("add", "before", "after") == self.model_add(place, step)
        self.check_memory()

    def check_memory(self) -> None:
        assert self.ram.read(self.base - 8, SIZE + 16) == bytes(8) + self.model + bytes(
            8
        )

    async def expect_interrupts(self, status: int, line: bool) -> None:
        await ClockCycles(self.dut.aclk, 1)
        assert self.dut.irq.value == line
        assert await self.read("interrupt-status") == status

    def answer_with(self, read: AxiResp, write: AxiResp) -> None:
        """From now on. A read that fails still carries the word."""
        _, _, b, _, r = channels(self.ram)
        for channel, field, response in ((r, "rresp", read), (b, "bresp", write)):

            async def send(beat, channel=channel, field=field, response=response):
                setattr(beat, field, response)
                await type(channel).send(channel, beat)

            channel.send = send


test = cocotb.test(timeout_time=1, timeout_unit="ms")


@test
async def packets_keep_their_ends_and_their_bytes(dut: Any) -> None:
    soc = await Soc(dut).start()
    assert [len(dut[f"{name}_tdata"]) for name in soc.streams] == [32, 16, 32, 16]
    lengths = [1, 1, 2, *(random.randint(1, 12) for _ in range(12))]
    packets = [[random.getrandbits(32) for _ in range(n)] for n in lengths]
    texts = [bytes(random.choices(b"abcxyzABCXYZ", k=n)) for n in lengths]

    def pack(words: Any) -> bytes:
        return b"".join((word % 2**32).to_bytes(4, "little") for word in words)

    for packet, text in zip(packets, texts):
        await soc.streams["terms"].send(pack(packet))
        await soc.streams["text_in"].send(text)
    for packet, text in zip(packets, texts):
        assert (await soc.streams["sums"].recv()).tdata == pack(
            itertools.accumulate(packet)
        )
        assert (await soc.streams["text_out"].recv()).tdata == text.swapcase()


@test
async def memory_follows_a_model_at_any_alignment(dut: Any) -> None:
    soc = await Soc(dut).start()
    for distance in [1, 2, 3, 5, -1, -6, 17, 0]:
        source, count = random.randint(8, 32), random.randint(4, 9)
        await soc.copy(source, source + distance, count)
        for at in range(source, source + count):
            soc.model[at + distance] = soc.model[at]
        soc.check_memory()
        await soc.add_and_check()
    assert await soc.read("memory-errors") == 0


@test
async def nothing_passes_a_write_that_is_not_answered(dut: Any) -> None:
    soc = await Soc(dut).start()
    answers = soc.ram.write_if.b_channel
    # After the write comes the end of the call, or a read of the same byte.
    for count in (1, 2):
        answers.set_pause_generator(itertools.repeat(True))
        await soc.begin("copy", source=3, target=4, count=count)
        await RisingEdge(dut.m_axi_awvalid)
        for _ in range(60):
            await RisingEdge(dut.aclk)
            assert not dut.m_axi_arvalid.value
        assert await soc.read("copy") == 0
        answers.set_pause_generator(pauses())
        await soc.end("copy")


@test
async def two_calls_share_the_memory(dut: Any) -> None:
    soc = await Soc(dut).start()
    await soc.begin("copy", source=0, target=17, count=16)
    await soc.begin("add", place=33, step=0x0102_0304_0506)
    assert await soc.end("add", "before", "after") == soc.model_add(
        33, 0x0102_0304_0506
    )
    await soc.end("copy")
    soc.model[17:33] = soc.model[:16]
    soc.check_memory()


@test
async def a_call_that_ends_interrupts_once(dut: Any) -> None:
    soc = await Soc(dut).start()
    await soc.begin("add", place=0, step=1)
    await soc.wait_until_done("add")
    await soc.expect_interrupts(ADD_DONE, False)
    await soc.write("interrupt-enable", COPY_DONE)
    await soc.expect_interrupts(ADD_DONE, False)
    await soc.write("interrupt-enable", COPY_DONE | ADD_DONE)
    await soc.write("interrupt-status", COPY_DONE)
    await soc.expect_interrupts(ADD_DONE, True)
    await soc.write("interrupt-status", ADD_DONE)
    await soc.expect_interrupts(0, False)

    # A call that waits behind those results has an interrupt of its own.
    await soc.begin("add", place=0, step=2)
    await ClockCycles(dut.aclk, 300)
    await soc.expect_interrupts(0, False)
    assert await soc.end("add", "before", "after") == soc.model_add(0, 1)
    await soc.wait_until_done("add")
    await soc.expect_interrupts(ADD_DONE, True)
    # To take the results acknowledges it too.
    assert await soc.end("add", "before", "after") == soc.model_add(0, 2)
    await soc.expect_interrupts(0, False)


@test
async def errors_are_kept_until_each_is_cleared(dut: Any) -> None:
    soc = await Soc(dut).start()
    await soc.write("interrupt-enable", MEMORY_ERROR)
    soc.answer_with(AxiResp.DECERR, AxiResp.OKAY)
    await soc.copy(9, 40, 6)
    soc.model[40:46] = bytes(6)
    soc.check_memory()
    assert await soc.read("memory-errors") == READ_DECERR
    soc.answer_with(AxiResp.OKAY, AxiResp.SLVERR)
    await soc.copy(0, 50, 1)
    assert await soc.read("memory-errors") == READ_DECERR | WRITE_SLVERR
    assert await soc.read("memory-error-address") == soc.base + 8
    await soc.expect_interrupts(MEMORY_ERROR, True)
    await soc.write("interrupt-status", MEMORY_ERROR)
    await soc.expect_interrupts(0, False)

    # The kind that is left over interrupts again.
    await soc.write("memory-errors", READ_DECERR)
    await soc.expect_interrupts(MEMORY_ERROR, True)
    await soc.write("memory-errors", WRITE_SLVERR)
    await soc.expect_interrupts(0, False)

    soc.answer_with(AxiResp.SLVERR, AxiResp.DECERR)
    await soc.copy(61, 0, 1)
    assert await soc.read("memory-errors") == READ_SLVERR | WRITE_DECERR
    assert await soc.read("memory-error-address") == soc.base + 60
    refused = await soc.bus.write(soc.offset("memory-error-address"), bytes(4))
    assert refused.resp == AxiResp.SLVERR


@test
async def offers_wait_for_no_ready_and_end_at_a_reset(dut: Any) -> None:
    soc = await Soc(dut).start()
    aw, w, _, ar, _ = channels(soc.ram)
    stopped = [aw, w, ar, soc.streams["sums"], soc.streams["text_out"]]
    for channel in stopped:
        channel.set_pause_generator(itertools.repeat(True))
    await soc.streams["terms"].send(bytes(4))
    await soc.streams["text_in"].send(b"a")
    await soc.write("interrupt-enable", ADD_DONE)
    await soc.begin("copy", source=5, target=20, count=1)
    await ClockCycles(dut.aclk, 50)
    assert (
        dut.m_axi_arvalid.value and dut.sums_tvalid.value and dut.text_out_tvalid.value
    )
    ar.set_pause_generator(pauses())
    await ClockCycles(dut.aclk, 50)
    assert dut.m_axi_awvalid.value and dut.m_axi_wvalid.value

    await soc.write("memory-base", 0x1237)
    assert await soc.read("memory-base") == 0x1234
    assert (dut.m_axi_awaddr.value, dut.m_axi_wstrb.value) == (soc.base + 20, 0b0001)

    dut.aresetn.value = 0
    await RisingEdge(dut.aclk)
    dut.aresetn.value = 1
    for channel in stopped:
        channel.set_pause_generator(pauses())
    await RisingEdge(dut.aclk)
    assert [await soc.read(role) for role in ("memory-base", "interrupt-enable")] == [
        0,
        0,
    ]
    await soc.write("memory-base", soc.base)
    await soc.add_and_check()


@test
async def c_driver_is_interrupted_and_learns_of_errors(dut: Any) -> None:
    soc = await Soc(dut).start()
    await soc.write("memory-base", 0)
    driver, long = soc.load_driver(), ctypes.c_uint64

    async def add(place: int, step: int) -> list[int]:
        await bridge(lambda: driver.start_to_add(long(soc.base), place, long(step)))()
        while not dut.irq.value:
            await RisingEdge(dut.aclk)
        assert await bridge(lambda: driver.handle_interrupt())() == 1
        await soc.expect_interrupts(0, False)
        return [long.in_dll(driver, name).value for name in ("before", "after")]

    assert await add(31, 2**47 + 5) == soc.model_add(31, 2**47 + 5)
    assert ctypes.c_uint32.in_dll(driver, "errors").value == 0
    assert await soc.read("interrupt-enable") == ADD_DONE
    soc.answer_with(AxiResp.SLVERR, AxiResp.SLVERR)
    assert await add(45, 1) == [0, 0]
    assert driver.both_were_refused()
    assert long.in_dll(driver, "failed_at").value == soc.base + 44


if __name__ == "__main__":
    simulate("soc", __file__)
