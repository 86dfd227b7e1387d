"""The guards of a server on loopback, met as a browser would meet them."""

import asyncio
import json
import time

import pytest

from mne_p300pca import app

aiohttp = pytest.importorskip("aiohttp")

#: A name, and no address that is fetched.
SVG = b"xmlns='http://www.w3.org/2000/svg'"
#: The close code for a second page, which the page knows too.
BUSY = 4409
#: The page's clock is this far behind the stream's.
OFFSET = 1234.5


@pytest.fixture
def server():
    with app.listen(0) as listener, app.Server(time.perf_counter, listener) as server:
        server.origin = server.address.rsplit("/", 2)[0]
        yield server


def visit(function):
    async def run():
        async with aiohttp.ClientSession() as client, asyncio.timeout(20):
            return await function(client)

    return asyncio.run(run())


def fetch(address, **headers):
    async def get(client):
        async with client.get(address, headers=headers) as answer:
            return answer.status, answer.headers, await answer.text()

    return visit(get)


def connect(client, server):
    return client.ws_connect(server.address + "socket", origin=server.origin)


async def answer(link, count):
    for _ in range(count):
        ping = await link.receive_json()
        now = time.perf_counter() - OFFSET
        await link.send_json({"type": "pong", "number": ping["number"], "time": now})


async def closed(link):
    async for _ in link:
        pass
    return link.close_code


def test_the_page_loads_nothing_from_elsewhere(server):
    assert server.address.startswith("http://127.0.0.1:")
    status, headers, text = fetch(server.address.rstrip("/"))
    assert status == 200
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "photosensitive epilepsy" in text
    assert "not a medical device" in text
    for name, content in server._files.items():
        assert fetch(server.address + name)[0] == 200
        assert b"http" not in content.replace(SVG, b"")
        assert b"innerHTML" not in content


@pytest.mark.parametrize("path", ["/", "/main.js", "/socket", "/wrong/", "/%C3%A9/"])
def test_the_token_is_needed(server, path):
    assert fetch(server.origin + path, Origin=server.origin)[0] == 403


def test_only_its_own_files_are_served(server):
    assert fetch(server.address + "..%2F_server.py")[0] == 404


def test_other_hosts_and_origins_are_refused(server):
    port = server.origin.rpartition(":")[2]
    assert fetch(server.address, Host=f"localhost:{port}")[0] == 200
    assert fetch(server.address, Host=f"other.example:{port}")[0] == 403
    assert fetch(server.address, Origin="http://other.example")[0] == 403
    for origin in (None, "null", "http://127.0.0.1", f"http://other.example:{port}"):
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            visit(lambda c, o=origin: c.ws_connect(server.address + "socket", origin=o))
    assert server.inbox.empty()


def test_one_page_types_at_a_time(server):
    async def pages(client):
        async with connect(client, server) as first:
            await answer(first, 1)
            async with connect(client, server) as second:
                assert await closed(second) == BUSY
            await answer(first, 1)
        await asyncio.sleep(0.3)
        async with connect(client, server) as third:
            await answer(third, 1)

    visit(pages)
    kinds = [server.inbox.get(timeout=5)["type"] for _ in range(4)]
    assert kinds == ["open", "closed"] * 2


def test_a_flash_arrives_on_the_streams_clock(server):
    async def page(client):
        async with connect(client, server) as link:
            await answer(link, 6)
            await link.send_json({"type": "shown", "trial": 1, "number": 0, "time": 2})
            return (await link.receive_json())["error"]

    error = visit(page)
    shown = [server.inbox.get(timeout=5) for _ in range(2)][1]
    assert shown["time"] == pytest.approx(OFFSET + 2, abs=error + 1e-6)


@pytest.mark.parametrize(
    "messages",
    [
        ["not JSON"],
        ["[]"],
        ['{"type": []}'],
        ['{"type": "open"}'],
        ['{"type": "shown", "trial": 1, "number": 0, "time": NaN}'],
        ['{"type": "shown", "trial": 1, "number": "0", "time": 1}'],
        ['{"type": "addPhrase", "text": 5}'],
        [json.dumps({"type": "addPhrase", "text": "a" * 600})],
        ['{"type": "removePhrase"}'],
        ['{"type": "pong", "number": 999, "time": 1}'],
        [json.dumps({"type": "start", "more": "x" * 600})],
        ['{"type": "pause"}'] * 3000,
    ],
    ids=lambda messages: messages[0][:50],
)
def test_bad_messages_end_the_connection_and_not_the_server(server, messages):
    async def page(client):
        async with connect(client, server) as link:
            for message in messages:
                await link.send_str(message)
            return await closed(link)

    try:
        assert visit(page) in (1006, 1008, 1009)
    except ConnectionError:
        assert len(messages) > 1
    kinds = list(iter(lambda: server.inbox.get(timeout=5)["type"], "closed"))
    assert set(kinds) <= {"open", "pause"}
    assert len(kinds) < 1000
    assert fetch(server.address)[0] == 200


@pytest.mark.slow
def test_a_page_that_stops_answering_makes_room(server):
    async def page(client):
        async with connect(client, server) as link:
            return await closed(link)

    assert visit(page) == 1013


def test_a_port_in_use_is_named():
    with app.listen(0) as first, pytest.raises(OSError, match="port .* cannot be used"):
        app.listen(first.getsockname()[1])
