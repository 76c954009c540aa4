"""python -m benchmarks.relay FROM TO: a slow line between two loopback ports, for 10 minutes."""

import asyncio
import sys
from contextlib import suppress

ROUND_TRIP, BITS_A_SECOND, SECONDS = 0.08, 5e6, 600
_free_at = {"up": 0.0, "down": 0.0}  # all connections share the line


async def _carry(reader, writer, way):
    loop, queue = asyncio.get_running_loop(), asyncio.Queue()

    async def deliver():
        while packet := await queue.get():
            await asyncio.sleep(packet[0] - loop.time())
            writer.write(packet[1])
        writer.close()

    delivery = asyncio.create_task(deliver())
    with suppress(OSError):
        while data := await reader.read(16_384):
            _free_at[way] = max(_free_at[way], loop.time()) + 8 * len(data) / BITS_A_SECOND
            queue.put_nowait((_free_at[way] + ROUND_TRIP / 2, data))
    queue.put_nowait(None)
    await delivery


async def main(port, target):
    async def connect(reader, writer):
        await asyncio.sleep(ROUND_TRIP)  # the handshake
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", target)
        await asyncio.gather(_carry(reader, far_writer, "up"), _carry(far_reader, writer, "down"))

    async with await asyncio.start_server(connect, "127.0.0.1", port):
        await asyncio.sleep(SECONDS)


if __name__ == "__main__":
    asyncio.run(main(*map(int, sys.argv[1:])))
