"""Drives peripheral.aa through cocotbext-axi, with random pauses on every channel.

Run it in a folder that holds peripheral.v, peripheral.json and driver.so.
"""

import random
from typing import Any

import cocotb
from axi_support import DONE, START, Processor, simulate
from cocotb.task import bridge
from cocotbext.axi import AxiResp, AxiStreamBus, AxiStreamSink, AxiStreamSource

SOURCES = ("samples", "ping", "stacked_in")
SINKS = ("scaled", "pong", "stacked_out")


class Bench(Processor):
    def __init__(self, dut: Any) -> None:
        super().__init__(dut)
        self.streams = {
            name: kind(AxiStreamBus.from_prefix(dut, name), *self.timing, byte_lanes=1)
            for kind, names in ((AxiStreamSource, SOURCES), (AxiStreamSink, SINKS))
            for name in names
        }

    async def start(self) -> "Bench":
        await self.power_up(self.streams.values(), [f"{name}_t" for name in SINKS])
        return self

    async def through(self, source: str, sink: str, words: list[int]) -> list[int]:
        await self.streams[source].send(words)
        return [(await self.streams[sink].recv()).tdata[0] for _ in words]


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def c_driver_calls_modules_and_sets_the_gain_of_a_stream(dut: Any) -> None:
    bench = await Bench(dut).start()
    driver = bench.load_driver()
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
    bus, offset = bench.bus, bench.offset
    long, result = offset("mix", "long"), offset("mix", "next")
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


if __name__ == "__main__":
    simulate("peripheral", __file__)
