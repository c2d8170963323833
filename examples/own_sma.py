#!/usr/bin/python3
"""An SMA of one's own: a load that offers half of its device's flexibility and keeps its setpoints exactly.

    feedermarket run scenarios/small.yaml --external sma-4-2 --join-file join.txt &
    examples/own_sma.py join.txt sma-4-2

It needs python3-zmq and python3-msgpack. docs/reference/wire-protocol.md describes every list below.
"""

import sys
import time
from pathlib import Path
from typing import Any

import msgpack
import zmq

VERSION = 1
ENVELOPE, HELLO, WELCOME, BOUND, DIRECTORY, READY, IDLE, FAILURE, SHUTDOWN, PING, PONG, ROSTER, STEPS = range(13)
LOST_MAIL, OFFER, SETPOINT, READING, BID, ACT = 7, 8, 9, 10, 15, 22
INJECTION = 0
SMA_ROLE, LOAD, SMO_SMA_LINK = 2, 0, 2
DROP_ALL = [0, [1.0]]
PERFECT_LINK = [0.0, 0.0, 0, 0.0, 0.0, 0.05]
OFFERED_SHARE = 0.5

Fields = list[Any]


class Load:
    """The agent's own logic, which is the part to replace."""

    def __init__(self, device: Fields) -> None:
        kind, self.rating, self.down, self.up, _, self.slope_usd_per_mwh = device[:6]
        if kind != LOAD:
            raise ValueError("this example stands in for a load only")
        self.setpoint: list[float] = []
        self.valid_until_s = 0.0

    def offer(self, multipliers: Fields) -> list[list[float]]:
        """A Block. Injections are positive, so a load's numbers are negative."""
        needs = [multipliers[0] * rated for rated in self.rating]
        quadratic = self.slope_usd_per_mwh / (2 * abs(needs[0])) if needs[0] else 0.0
        shares = (1 + OFFERED_SHARE * self.up, 1 - OFFERED_SHARE * self.down)
        return [[*sorted(-need * share for share in shares), -need, 0.0, quadratic] for need in needs]

    def act(self, multipliers: Fields, condition: Fields, now_s: float) -> Fields:
        """An Injection."""
        block = self.offer(multipliers)
        usual = [flex[2] for flex in block]
        aims = self.setpoint if now_s < self.valid_until_s else usual
        if condition[2]:  # an attack has made it ignore its setpoints
            aims = [(1 + condition[3]) * base for base in usual]
        cost_usd_per_h = sum(flex[4] * (aim - flex[2]) ** 2 for flex, aim in zip(block, aims))
        actual, baseline = ([x - extra for x, extra in zip(power, condition[1])] for power in (aims, usual))
        return [actual, baseline, cost_usd_per_h]


class Link:
    """The simulated link to the SMO, with a fixed latency and total outages. It refuses a Plan that asks for more."""

    def __init__(self, plan: Fields, smo: int) -> None:
        protocol, _, classes, overrides, rules = plan
        model = dict(overrides).get(smo, classes[SMO_SMA_LINK] if classes else PERFECT_LINK)
        self.latency_s, jitter_s, _, loss, bandwidth_bps, self.timeout_s = model
        self.tries = protocol[1]
        attacks = [(window, effect) for window, effect, peers, all_but in rules if (smo in peers) != all_but]
        self.outages = [window for window, _ in attacks]
        if jitter_s or loss or bandwidth_bps or any(protocol[5:]) or any(effect != DROP_ALL for _, effect in attacks):
            raise ValueError("this example simulates only a fixed latency and total outages, untraced")

    def transmit(self, time_s: float, down: bool) -> tuple[bool, float, int]:
        """Whether it is delivered, the time of the arrival or of the last timeout, and the transmissions."""
        for transmissions in range(1, self.tries + 1):
            if not down and not any(at_s <= time_s < until_s for at_s, until_s in self.outages):
                return True, time_s + self.latency_s, transmissions
            time_s += self.timeout_s
        return False, time_s, self.tries


class Member:
    """The protocol, for one SMA."""

    def __init__(self, join: dict[str, str]) -> None:
        self.join = join
        self.context = zmq.Context()
        self.control = self.open(zmq.DEALER)
        self.control.heartbeat_ivl, self.control.heartbeat_timeout = 500, 6000
        self.events = self.control.get_monitor_socket(zmq.EVENT_DISCONNECTED)
        self.control.connect(join["coordinator"])
        self.subscriber, self.outbox = self.open(zmq.SUB), self.open(zmq.PUSH)
        self.smo_address: Fields = []
        self.down: list[int] = []
        self.mail: list[Fields] = []
        self.order: Fields = []
        self.orders_done = self.handled = 0
        self.phase = self.newest = 0
        self.uncounted: list[int] = []  # the phases of the mail that no order has named yet
        self.welcomed = False

    def open(self, kind: int) -> zmq.Socket:
        socket = self.context.socket(kind)
        socket.linger = socket.sndhwm = socket.rcvhwm = 0
        if self.join["secret_key"]:
            socket.curve_serverkey = socket.curve_publickey = self.join["public_key"].encode()
            socket.curve_secretkey = self.join["secret_key"].encode()
        return socket

    def send(self, socket: zmq.Socket, position: int, fields: Fields) -> None:
        socket.send(msgpack.packb([VERSION, int(self.join["run"]), [position, fields]]))

    def decode(self, data: bytes) -> tuple[int, Fields]:
        version, run, (position, fields) = msgpack.unpackb(data)
        if (version, run) != (VERSION, int(self.join["run"])):
            raise ValueError("a frame of another version or run")
        return position, fields

    def welcome(self, setup: Fields) -> None:
        self.id, _, _, (role, fields), plan = setup
        if role != SMA_ROLE:
            raise ValueError("this example stands in for an SMA only")
        self.smo, self.load = fields[0], Load(fields[1])
        self.link, self.wait_s = Link(plan, self.smo), plan[0][2]
        self.subscriber.subscribe(f"{self.id:08x}")
        self.welcomed = True
        self.send(self.control, BOUND, ["", ""])

    def connect(self, address: Fields) -> None:
        """To its SMO, which has a new address after a restart; to nothing while it is down."""
        if address == self.smo_address:
            return
        if self.smo_address:
            self.outbox.disconnect(self.smo_address[1])
            self.subscriber.disconnect(self.smo_address[2])
        if address:
            self.outbox.connect(address[1])
            self.subscriber.connect(address[2])
        self.smo_address = address

    def obey(self, position: int, fields: Fields) -> None:
        if position == WELCOME:
            self.welcome(fields[0][0])
        elif position == DIRECTORY:
            self.connect(next((address for address in fields[0] if address[0] == self.smo), []))
            self.send(self.control, READY, [])
        elif position == PING:
            self.send(self.control, PONG, [self.handled, 0])
        elif position == STEPS:
            self.order = fields
        elif position == ROSTER:
            self.down = fields[0]
            self.orders_done += 1
            if self.smo in self.down:
                self.connect([])
                self.uncounted = []

    def read_mail(self, phase: int, now_s: float) -> float:
        """Returns the clock, which a wait for mail has moved."""
        cutoff_s, kept = now_s + self.wait_s, []
        for mail in sorted(self.mail, key=lambda mail: (mail[3], mail[2])):
            _, _, sent_in, arrival_s, (body, fields) = mail
            if sent_in < phase and (sent_in >= self.phase or arrival_s <= cutoff_s):
                now_s = max(now_s, min(arrival_s, cutoff_s))
            if body == SETPOINT and (sent_in >= phase or arrival_s > cutoff_s):
                kept.append(mail)
            elif body == SETPOINT and sent_in >= self.newest:
                self.newest, self.load.setpoint, self.load.valid_until_s = sent_in, fields[0][0], fields[1]
        self.mail, self.phase = kept, phase
        return now_s

    def take_step(self, phase: int, step_s: float, body: int, fields: Fields) -> Fields:
        """Returns the Report."""
        now_s = self.read_mail(phase, step_s)
        records = []
        if body == BID:
            message = [OFFER, [self.load.offer(fields[0])]]
        elif body == ACT:
            injection = self.load.act(fields[0], fields[1], now_s)
            message = [READING, [injection[0]]]
            records = [[INJECTION, injection]]
        else:
            raise ValueError(f"step {body} is not for an SMA")
        down = self.smo in self.down
        delivered, arrival_s, transmissions = self.link.transmit(now_s, down)
        if not down:
            message = message if delivered else [LOST_MAIL, []]
            self.send(self.outbox, ENVELOPE, [self.id, self.smo, phase, arrival_s, message])
        self.handled += 1
        return [self.id, now_s, records, [1, transmissions, int(not delivered), round(1e9 * (now_s - step_s)), 0]]

    def work(self) -> None:
        reports = []
        if self.order:
            phase, steps, due = self.order
            come = sum(sent_in < phase for sent_in in self.uncounted)
            if come < sum(count for sender, _, count in due if sender not in self.down):
                return
            self.uncounted = [sent_in for sent_in in self.uncounted if sent_in >= phase]
            reports = [self.take_step(phase, now_s, *body) for _, _, _, now_s, body in steps]
            self.order = []
            self.orders_done += 1
        if self.orders_done:
            sent = [[self.id, self.smo, len(reports)]] if reports and self.smo not in self.down else []
            self.send(self.control, IDLE, [self.orders_done, reports, sent, [], [], []])
            self.orders_done = 0

    def serve(self, name: str) -> None:
        self.send(self.control, HELLO, [name])
        deadline = time.monotonic() + 60
        poller = zmq.Poller()
        for socket in (self.control, self.subscriber, self.events):
            poller.register(socket, zmq.POLLIN)
        while self.welcomed or time.monotonic() < deadline:
            ready = dict(poller.poll(1000))
            if self.subscriber in ready:
                self.mail.append(self.decode(self.subscriber.recv()[8:])[1])
                self.uncounted.append(self.mail[-1][2])
            if self.control in ready:
                position, fields = self.decode(self.control.recv())
                if position == SHUTDOWN:
                    return
                self.obey(position, fields)
            elif self.events in ready and not self.control.poll(200):
                break
            self.work()
        raise ConnectionError("the coordinator is gone, or did not admit this agent")


def read_join_file(path: Path) -> dict[str, str]:
    deadline = time.monotonic() + 60
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.1)
    return dict(line.split("=", 1) for line in path.read_text().splitlines())


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit("usage: own_sma.py JOIN_FILE NAME")
    member = Member(read_join_file(Path(sys.argv[1])))
    try:
        member.serve(sys.argv[2])
    except (ValueError, ConnectionError) as error:
        member.control.linger = 500
        member.send(member.control, FAILURE, [str(error)])
        sys.exit(f"{sys.argv[2]}: {error}")
    finally:
        member.control.disable_monitor()
        member.context.destroy()


if __name__ == "__main__":
    main()
