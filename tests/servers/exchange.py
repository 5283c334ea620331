"""An exchange on loopback that answers ccxt as Binance's spot market does.

Its candles are made from its own list of trades, which is the oracle for what a client should see.
"""

import contextlib
import json
import math
import random
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import ccxt.pro
from websockets.exceptions import ConnectionClosed
from websockets.frames import Frame, Opcode

from tests.servers.ports import HOST
from tests.servers.websocket_venue import WebSocketVenue

_LENGTHS = {"1s": 1000, "1m": 60_000, "1h": 3_600_000, "1d": 86_400_000}


def now():
    return time.time_ns() // 1_000_000


def addresses_in(urls):
    return [urls] if isinstance(urls, str) else [a for u in urls.values() for a in addresses_in(u)]


class Exchange:
    """Times are in milliseconds. Set `is_down` for an outage, or `is_mute` for a dead stream."""

    def __init__(self, *symbols):
        self.trades = {symbol: [] for symbol in symbols}
        self.halted = set()
        self.requests = []
        self.is_down = self.is_mute = False
        self.page = 1000
        self.oldest_kept = 0
        self.snapshot = 0
        """How many past trades a subscriber gets."""
        self.before_subscribing = lambda: None
        self.stream = WebSocketVenue()
        self.stream.answer = self._subscribe
        self._subscribers = {symbol: [] for symbol in symbols}
        self._lock = threading.RLock()
        self._random = random.Random(1)
        self._http = ThreadingHTTPServer((HOST, 0), self._handler())
        self._http.handle_error = lambda *_: None  # A client that has hung up.

    def options(self, name="binance"):
        """ccxt's options, under which every address that it has for the exchange is ours."""

        def redirected(urls):
            if isinstance(urls, dict):
                return {key: redirected(url) for key, url in urls.items()}
            http = f"http://{HOST}:{self._http.server_port}"
            return (self.stream.url if urls.startswith("ws") else http) + urlsplit(urls).path

        exchange = getattr(ccxt.pro, name)
        options = {"urls": {"api": redirected(exchange().urls["api"])}, "enableRateLimit": False}
        used = addresses_in(exchange(options).urls["api"])
        assert {urlsplit(address).hostname for address in used} == {HOST}
        return options

    def add_history(self, bars, length):
        """Three trades in each of the last `bars` intervals that have ended."""
        end = now() // length * length
        for start in range(end - bars * length, end, length):
            for symbol in self.trades:
                for part in (1, 5, 9):
                    self.trade(symbol, at=start + length * part // 10)

    def trade(self, symbol, price=None, at=None):
        with self._lock:
            trades = self.trades[symbol]
            if price is None:
                last = trades[-1][1] if trades else 100.0
                price = round(last * math.exp(self._random.gauss(0, 0.001)), 6)
            trades.append((at or now(), price))
            for socket in () if self.is_mute else self._subscribers[symbol]:
                self._send(socket, symbol, len(trades) - 1)
            return trades[-1]

    def burst(self, symbol, count):
        """In one write, so that the client finds them all waiting."""
        with self._lock:
            subscribers, self._subscribers[symbol] = self._subscribers[symbol], []
            trades = [self.trade(symbol) for _ in range(count)]
            numbers = range(len(self.trades[symbol]))[-count:]
            frames = [Frame(Opcode.TEXT, self._message(symbol, n).encode()) for n in numbers]
            subscribers[-1].socket.sendall(b"".join(one.serialize(mask=False) for one in frames))
            self._subscribers[symbol] = subscribers
        return trades

    @contextlib.contextmanager
    def trading(self, every=0.1):
        def trade():
            while not stopped.wait(every):
                for symbol in self.trades:
                    self.trade(symbol)

        stopped = threading.Event()
        thread = threading.Thread(target=trade, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopped.set()
            thread.join()

    def is_subscribed(self, symbol):
        return any(socket in self.stream.sockets for socket in self._subscribers[symbol])

    def go_down(self):
        self.is_down, self.stream.refusal = True, (503, "maintenance")
        self.stream.cut()

    def come_up(self):
        self.is_down, self.stream.refusal = False, None

    def _send(self, socket, symbol, number):
        with contextlib.suppress(ConnectionClosed):
            socket.send(self._message(symbol, number))

    def _message(self, symbol, number):
        at, price = self.trades[symbol][number]
        message = {"e": "trade", "E": at, "s": _id(symbol), "t": number, "p": str(price), "q": "1"}
        return json.dumps(message | {"T": at, "m": False})

    def _subscribe(self, socket, message):
        request = json.loads(message)
        self.before_subscribing()
        with self._lock:
            socket.send(json.dumps({"result": None, "id": request["id"]}))
            for symbol, trades in self.trades.items():
                if f"{_id(symbol).lower()}@trade" in request["params"]:
                    self._subscribers[symbol].append(socket)
                    for number in range(max(len(trades) - self.snapshot, 0), len(trades)):
                        self._send(socket, symbol, number)

    def _answer(self, path, query):
        self.requests.append((path, query))
        if self.is_down:
            return 503, {"msg": "maintenance"}
        if path == "/api/v3/exchangeInfo":
            return 200, {"symbols": [self._market(symbol) for symbol in self.trades]}
        if path.endswith("/exchangeInfo"):
            return 200, {"symbols": []}
        if int(query.get("startTime", now())) < self.oldest_kept:
            return 400, {"code": -1130, "msg": "Data sent for parameter 'startTime' is not valid."}
        [symbol] = [symbol for symbol in self.trades if _id(symbol) == query["symbol"]]
        rows = self._candles(symbol, _LENGTHS[query["interval"]])
        limit = min(int(query["limit"]), self.page)
        if "startTime" not in query:
            return 200, rows[-limit:]
        return 200, [row for row in rows if row[0] >= int(query["startTime"])][:limit]

    def _market(self, symbol):
        base, quote = symbol.split("/")
        status = "BREAK" if symbol in self.halted else "TRADING"
        return {"symbol": _id(symbol), "baseAsset": base, "quoteAsset": quote, "status": status}

    def _candles(self, symbol, length):
        """The last is open. One with no trade repeats the close before it."""
        prices = {}
        with self._lock:
            for at, price in self.trades[symbol]:
                prices.setdefault(at // length * length, []).append(price)
        rows = []
        for start in range(min(prices, default=now() + 1), now() + 1, length):
            own = prices.get(start) or [float(rows[-1][4])]
            figures = own[0], max(own), min(own), own[-1], len(prices.get(start, ()))
            rows.append([start, *map(str, figures), start + length - 1])
        return rows

    def _handler(self):
        exchange = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                status, answer = exchange._answer(url.path, dict(parse_qsl(url.query)))
                body = json.dumps(answer).encode()
                self.send_response(status)
                self.send_header("Content-Type", "application/json")
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        return Handler

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.02,), daemon=True).start()
        self.stream.start()
        return self

    def __exit__(self, *_):
        self.stream.stop()
        self._http.shutdown()
        self._http.server_close()


def _id(symbol):
    return symbol.replace("/", "")
