#!/usr/bin/python3
"""A load SMA that speaks wire protocol 2 on a perfect network. Usage: steady_load.py JOIN_FILE NAME

It offers no flexibility. It unpacks every structure whole, so a field too many or too few ends it.
"""

import sys
from pathlib import Path

import msgpack
import zmq

VERSION = 2
ENVELOPE, HELLO, WELCOME, BOUND, DIRECTORY, READY, IDLE, FAILURE, SHUTDOWN, PING, PONG, ROSTER, STEPS = range(13)
OFFER, READING, BID, ACT = 8, 10, 15, 22
INJECTION = 0
DEADLINE_MS = 60_000


class Agent:
    def __init__(self, join):
        assert int(join["newest_version"]) == VERSION
        self.run = int(join["run"])
        context = zmq.Context()
        self.control, self.outbox, self.mailbox = (context.socket(kind) for kind in (zmq.DEALER, zmq.PUSH, zmq.SUB))
        for socket in (self.control, self.outbox, self.mailbox):
            socket.linger = 0
            socket.rcvtimeo = DEADLINE_MS
        self.control.connect(join["coordinator"])
        self.extra_load = [0.0, 0.0]
        self.handled = 0

    def send(self, socket, position, fields):
        socket.send(msgpack.packb([VERSION, self.run, [position, fields]]))

    def welcome(self, setups, data, overview, wards):
        [[self.id, _name, _seed, [_role, sma], plan]] = setups
        self.smo, device, [_noise, _lapse_chance, _lapse_size], _strategy, _code = sma
        assert len(device) == 12 and len(plan) == 9
        self.rating = device[1]
        self.mailbox.subscribe(f"{self.id:08x}")
        self.send(self.control, BOUND, ["", ""])

    def injection(self, weather):
        load, _sun = weather
        return [-load * rated - extra for rated, extra in zip(self.rating, self.extra_load)]

    def take_step(self, _from, _to, phase, now_s, body):
        position, fields = body
        if position == BID:
            weather, state, _pace = fields
            message = [OFFER, [[[x, x, x, 0.0, 0.0] for x in self.injection(weather)]]]
            records = []
        else:
            assert position == ACT
            weather, [_availability, self.extra_load, _defects, _deviation], state, _interval, _pace = fields
            power = self.injection(weather)
            message = [READING, [power]]
            records = [[INJECTION, [power, power, 0.0]]]
        assert len(state) == 5
        self.send(self.outbox, ENVELOPE, [self.id, self.smo, phase, now_s, message])
        self.handled += 1
        return [self.id, now_s, records, [1, 1, 0, 0, 0]]

    def take_steps(self, _phase, steps, mail):
        for _ in range(sum(count for _from, _to, count in mail)):
            version, _run, _frame = msgpack.unpackb(self.mailbox.recv()[8:])
            assert version <= VERSION
        reports = [self.take_step(*step) for step in steps]
        sent = [[self.id, self.smo, len(reports)]] if reports else []
        self.send(self.control, IDLE, [1, reports, sent, [], [], []])

    def serve(self, name):
        self.send(self.control, HELLO, [name, False])
        while True:
            version, run, [position, fields] = msgpack.unpackb(self.control.recv())
            assert (version, run) == (VERSION, self.run)
            if position == WELCOME:
                self.welcome(*fields)
            elif position == DIRECTORY:
                [[_id, inbox, publisher]] = fields[0]
                self.outbox.connect(inbox)
                self.mailbox.connect(publisher)
                self.send(self.control, READY, [])
            elif position == PING:
                self.send(self.control, PONG, [self.handled, 0])
            elif position == ROSTER:
                self.send(self.control, IDLE, [1, [], [], [], [], []])
            elif position == STEPS:
                self.take_steps(*fields)
            elif position == SHUTDOWN:
                return


if __name__ == "__main__":
    Agent(dict(line.split("=", 1) for line in Path(sys.argv[1]).read_text().splitlines())).serve(sys.argv[2])
