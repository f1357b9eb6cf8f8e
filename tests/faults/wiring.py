"""Loopback relays between nodes, which can be cut."""
import asyncio
import contextlib
import threading

from forest import joined, new_address


class Wiring:
    """A cut link swallows everything in silence, as a dead route does, and resets once mended."""

    def __init__(self):
        self._loop = asyncio.new_event_loop()
        self._servers, self._relays, self._cut = [], set(), frozenset()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def url(self, caller, callee):
        """Where `caller` reaches the HTTPS listener of `callee`."""
        address = new_address()
        listening = asyncio.start_server(lambda *ends: self._relay(caller, callee, *ends), *address)
        self._servers.append(asyncio.run_coroutine_threadsafe(listening, self._loop).result())
        return f"https://{joined(address)}/"

    def cut(self, node):
        self._cut |= {node}

    def mend(self, node):
        self._cut -= {node}

    async def _relay(self, caller, callee, from_caller, to_caller):
        self._relays.add(asyncio.current_task())
        link = {caller, callee}
        with contextlib.suppress(OSError), contextlib.closing(to_caller):
            await self._until_mended(link)
            from_callee, to_callee = await asyncio.open_connection(*callee.https)
            with contextlib.closing(to_callee):
                await asyncio.gather(self._pump(link, from_caller, to_callee),
                                     self._pump(link, from_callee, to_caller))
        self._relays.discard(asyncio.current_task())

    async def _until_mended(self, link):
        """Returns whether it had to wait."""
        was_cut = bool(link & self._cut)
        while link & self._cut:
            await asyncio.sleep(0.05)
        return was_cut

    async def _pump(self, link, reader, writer):
        with contextlib.suppress(OSError), contextlib.closing(writer):
            while True:
                data = await reader.read(1 << 16)
                if await self._until_mended(link) or not data:
                    return
                writer.write(data)
                await writer.drain()
