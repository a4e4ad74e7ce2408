"""Drives peripheral.aa through cocotbext-axi, with random pauses on every channel.

Run it in a folder that holds peripheral.v, peripheral.json and driver.so.
"""

import ctypes
import json
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.task import bridge, resume
from cocotb.triggers import ClockCycles, RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)

START, DONE = 1, 2
SOURCES = ("samples", "ping", "stacked_in")
SINKS = ("scaled", "pong", "stacked_out")


def pauses() -> Iterator[bool]:
    while True:
        yield from [random.random() < 0.5] * random.randint(1, 6)


def offset(module: str, variable: str | None = None) -> int:
    """Where the manifest says that a variable is, or else the control word."""
    for register in json.loads(Path("peripheral.json").read_text())["registers"]:
        if (register["module"], register.get("variable")) == (module, variable):
            return int(register["offset"])
    raise KeyError((module, variable))


class Bench:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        timing = (dut.aclk, dut.aresetn, False)
        self.bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), *timing)
        self.streams = {
            name: kind(AxiStreamBus.from_prefix(dut, name), *timing, byte_lanes=1)
            for kind, names in ((AxiStreamSource, SOURCES), (AxiStreamSink, SINKS))
            for name in names
        }
        write, read = self.bus.write_if, self.bus.read_if
        channels = [write.aw_channel, write.w_channel, write.b_channel]
        channels += [read.ar_channel, read.r_channel, *self.streams.values()]
        for channel in channels:
            channel.set_pause_generator(pauses())

    async def start(self) -> "Bench":
        self.dut.aresetn.value = 0
        Clock(self.dut.aclk, 10, unit="ns").start(start_high=False)
        await ClockCycles(self.dut.aclk, 3)
        self.dut.aresetn.value = 1
        for name in SINKS:
            cocotb.start_soon(self.holds(f"{name}_t", "data"))
        cocotb.start_soon(self.holds("s_axi_r", "data"))
        cocotb.start_soon(self.holds("s_axi_b", "resp"))
        return self

    async def holds(self, prefix: str, payload: str) -> None:
        """What is offered must stay offered, unchanged, until it is taken."""
        valid, ready, data = (self.dut[prefix + s] for s in ("valid", "ready", payload))
        offered = None
        while True:
            await RisingEdge(self.dut.aclk)
            assert offered is None or (valid.value and data.value == offered), prefix
            offered = data.value if valid.value and not ready.value else None

    async def through(self, source: str, sink: str, words: list[int]) -> list[int]:
        await self.streams[source].send(words)
        return [(await self.streams[sink].recv()).tdata[0] for _ in words]

    async def wait_until_done(self, module: str) -> None:
        while not await self.bus.read_dword(offset(module)) & DONE:
            pass


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def c_driver_calls_modules_and_sets_the_gain_of_a_stream(dut: Any) -> None:
    bench = await Bench(dut).start()
    driver = ctypes.CDLL("./driver.so")
    word, address = ctypes.c_uint32, ctypes.c_size_t
    callbacks = {
        "bus_read": ctypes.CFUNCTYPE(word, address)(resume(bench.bus.read_dword)),
        "bus_write": ctypes.CFUNCTYPE(None, address, word)(resume(bench.bus.write_dword)),
    }
    for name, callback in callbacks.items():
        pointer = ctypes.cast(callback, ctypes.c_void_p)
        ctypes.c_void_p.in_dll(driver, name).value = pointer.value
    assert await bridge(lambda: driver.exercise())() == 0
    assert dut.level.value == 5

    # The top four bits are padding, which the design must ignore.
    words = [random.getrandbits(16) for _ in range(100)]
    expected = [(word & 0xFFF) * 0xA5 for word in words]
    assert await bench.through("samples", "scaled", words) == expected


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def unbuffered_pipes_and_stacks_keep_to_the_protocol(dut: Any) -> None:
    bench = await Bench(dut).start()
    words = random.sample(range(256), 100)
    parities = [word.bit_count() % 2 for word in words]
    assert await bench.through("ping", "pong", words) == parities
    stacked = await bench.through("stacked_in", "stacked_out", words)
    assert sorted(stacked) == sorted(words)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def registers_honour_strobes_and_refuse_bad_addresses(dut: Any) -> None:
    bench = await Bench(dut).start()
    bus, long, result = bench.bus, offset("mix", "long"), offset("mix", "next")
    await bus.write_qword(long, 0x11_2233_4455)
    await bus.write_byte(long + 1, 0xEE)
    assert await bus.read_qword(long) == 0x11_2233_EE55
    assert await bus.read_qword(result) == 0

    await bus.write_dword(offset("mix"), START)
    await bench.wait_until_done("mix")
    assert (await bus.write(result, bytes(4))).resp == AxiResp.SLVERR
    assert await bus.read_qword(result) == 0x11_2233_EE56
    await bus.write_dword(offset("mix"), DONE)
    assert await bus.read_dword(offset("mix")) == 0

    last_word = 2 ** len(dut.s_axi_araddr) - 4
    assert (await bus.read(last_word, 4)).resp == AxiResp.SLVERR
    assert (await bus.read(long, 4)).resp == AxiResp.OKAY


def main() -> None:
    runner = get_runner("icarus")
    common: dict[str, Any] = {"hdl_toplevel": "peripheral", "build_dir": "."}
    runner.build(sources=["peripheral.v"], timescale=("1ns", "1ps"), **common)
    tests, failures = get_results(runner.test(Path(__file__).stem, seed=1, **common))
    sys.exit(tests == 0 or failures != 0)


if __name__ == "__main__":
    main()
