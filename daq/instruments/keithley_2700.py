"""Keithley 2700 scanner. Written from manuals and other programs; never tried on an instrument."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby

from daq.instruments.errors import GarbledReplyError, InstrumentError, NoReplyError
from daq.instruments.visa_link import VisaLink
from hardware_profiles.settings import ScannerSettings

_IDENTITY = re.compile(r"KEITHLEY[^,]*,\s*MODEL\s*27(00|01|50)\b.*", re.IGNORECASE)
_READING = re.compile(r"([+-]?\d+\.\d+(?:E[+-]?\d+)?)(?:_?C)?", re.IGNORECASE)
_CHANNEL = re.compile(r"(\d{3})(?:INTCHAN)?")
_ERROR = re.compile(r"([+-]?\d+)\s*,(.*)")
_THERMOCOUPLE_CARDS = {"7700": 20, "7706": 20, "7708": 40, "7710": 20}  # those with a junction
_ERROR_QUEUE_LENGTH = 10
_MOST_STALE_LINES = 6
_OVERFLOW = 1e30
_RANGE_C = (-270.0, 1820.0)


class Keithley2700:
    """A connected, configured scanner. After any `InstrumentError`, close it and connect afresh."""

    def __init__(self, settings: ScannerSettings, channels: Sequence[int]) -> None:
        self._channels = tuple(channels)
        self._link = VisaLink(settings)
        self._reports_inputs = True
        try:
            self.identity = self._identify(settings.resource)
            self._check_cards()
            self._configure(settings)
            try:
                self._check_inputs()
            except NoReplyError:  # the query rests on a single source, so do without if need be
                self._reports_inputs = False
                self._command("*CLS")
        except BaseException:
            self._link.close()
            raise

    def sweep(self) -> tuple[float, ...]:
        """Read every channel once, in °C. An open thermocouple is `nan`."""
        readings_c = parse_sweep(self._query("READ?"), self._channels)
        if errors := self._errors():
            raise InstrumentError(f"The scanner reported {errors}, so the sweep was discarded.")
        self._check_inputs()
        return readings_c

    def release(self) -> None:
        """Open the relays and hand the front panel back."""
        with suppress(InstrumentError):
            local = ["SYST:LOC"] if self._link.is_serial else []
            self._link.send("ROUT:SCAN:LSEL NONE", "ROUT:OPEN:ALL", *local)

    def close(self) -> None:
        self._link.close()

    def _query(self, command: str) -> str:
        self._link.send(command)
        return self._link.read_line()

    def _identify(self, address: str) -> str:
        """Read up to the answer to *IDN?, which drops any reply meant for an earlier query."""
        self._link.clear()
        line = self._query("*IDN?")
        for _ in range(_MOST_STALE_LINES):
            if identity := _IDENTITY.search(line):
                return identity[0]
            try:
                line = self._link.read_line()
            except NoReplyError:
                break
        if not line.isascii() or not line.isprintable():
            raise GarbledReplyError(
                f"The scanner at {address} sends noise. Check the baud rate on its front panel."
            )
        raise GarbledReplyError(
            f'The device at {address} answers "{line[:60]}", which is not a Keithley 2700. '
            "Check the address."
        )

    def _check_cards(self) -> None:
        reply = self._query("*OPT?")
        if _IDENTITY.search(reply):  # the first one was owed to an earlier connection
            reply = self._link.read_line()
        if not re.fullmatch(r"[\w ]+(,[\w ]+)+", reply):
            raise GarbledReplyError(f"The scanner's list of cards is garbled: {reply[:60]!r}.")
        cards = [card.strip().upper() for card in reply.split(",")]
        for number in self._channels:
            slot, position = divmod(number, 100)
            card = cards[slot - 1]
            if card == "NONE":
                raise InstrumentError(
                    f"Slot {slot} of the scanner is empty, but the bench uses channel {number}. "
                    "Switch the scanner off and seat the card, or correct the bench profile."
                )
            if position > _THERMOCOUPLE_CARDS.get(card, 0):
                raise InstrumentError(
                    f"The {card} card in slot {slot} cannot read a thermocouple on channel "
                    f"{number}. Fit a 7700 card, or correct the bench profile."
                )

    def _configure(self, settings: ScannerSettings) -> None:
        channels = channel_list(self._channels)
        self._link.send("*RST", "*OPC?")
        if (reply := self._link.read_line()) != "1":
            raise GarbledReplyError(f"The scanner answered its reset with {reply[:60]!r}.")
        for command in (
            "*CLS",
            "INIT:CONT OFF",
            "ABOR",
            "TRAC:CLE",
            f"FUNC 'TEMP',{channels}",
            f"TEMP:TRAN TC,{channels}",
            f"TEMP:TC:TYPE {settings.thermocouple},{channels}",
            f"TEMP:TC:RJUN:RSEL INT,{channels}",
            "TEMP:TC:ODET ON",
            f"TEMP:NPLC {settings.power_line_cycles:g},{channels}",
            f"TEMP:DIG 7,{channels}",
            "UNIT:TEMP C",
            "SYST:AZER:STAT ON",
            "FORM:ELEM READ,CHAN",  # UNIT can send XOFF as its degree sign, and TST overflows
            "TRIG:SOUR IMM",
            "TRIG:COUN 1",
            f"SAMP:COUN {len(self._channels)}",
            f"ROUT:SCAN {channels}",
            "ROUT:SCAN:TSO IMM",
            "ROUT:SCAN:LSEL INT",
        ):
            self._command(command)
            if command == "TEMP:TC:ODET ON":
                # Whether open detection needs a channel list, or even takes one, is unconfirmed.
                self._errors(after=f"{command},{channels}")

    def _command(self, command: str) -> None:
        if errors := self._errors(after=command):
            raise InstrumentError(
                f'The scanner refused "{command}" with {errors}. Switch it off and on, and retry.'
            )

    def _errors(self, after: str | None = None) -> str:
        """Empty the error queue, and return what it held."""
        errors = []
        lines = [after] if after else []
        for _ in range(_ERROR_QUEUE_LENGTH + 1):
            self._link.send(*lines, "SYST:ERR?")
            lines = []
            reply = self._link.read_line()
            if not (error := _ERROR.fullmatch(reply)):
                raise GarbledReplyError(f"The scanner's error queue is garbled: {reply[:60]!r}.")
            if int(error[1]) == 0:
                break
            errors.append(f"error {reply[:80]}")
        return " and ".join(errors)

    def _check_inputs(self) -> None:
        if not self._reports_inputs:
            return
        reply = self._query("SYST:FRSW?")
        if reply == "1":
            raise InstrumentError(
                "The scanner is set to its front inputs, so it cannot read the cards. "
                "Press its INPUTS button to select rear."
            )
        if reply != "0":
            raise GarbledReplyError(f"The scanner's INPUTS state is garbled: {reply[:60]!r}.")


def channel_list(channels: Sequence[int]) -> str:
    """(101, 102, 103, 201) -> "(@101:103,201)". Ranges keep it inside the input buffer."""
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(channels), key=lambda pair: pair[1] - pair[0])
    ]
    return f"(@{','.join(f'{run[0]}:{run[-1]}' if run[1:] else str(run[0]) for run in runs)})"


def parse_sweep(line: str, channels: Sequence[int]) -> tuple[float, ...]:
    """Read `reading,channel` pairs, and refuse the whole sweep if anything is out of place."""
    fields = [field.strip() for field in line.split(",")]
    if len(fields) != 2 * len(channels):
        raise GarbledReplyError(
            f"A sweep had {len(fields)} fields instead of {2 * len(channels)} and was discarded."
        )
    readings_c, forms = [], set()
    for number, text, tag in zip(channels, fields[::2], fields[1::2], strict=True):
        reading, channel = _READING.fullmatch(text), _CHANNEL.fullmatch(tag)
        if not reading or not channel or int(channel[1]) != number:
            raise GarbledReplyError(
                f"A sweep had {text[:20]!r},{tag[:20]!r} for channel {number} and was discarded."
            )
        value = float(reading[1])
        if abs(value) > _OVERFLOW:
            value = math.nan
        elif _RANGE_C[0] <= value <= _RANGE_C[1]:
            forms.add(len(reading[1]) if "E" in reading[1].upper() else 0)
        else:
            raise GarbledReplyError(f"A sweep had {value:g} °C on {number} and was discarded.")
        readings_c.append(value)
    if len(forms) > 1:  # the line has no checksum, but a lost digit shortens its field
        raise GarbledReplyError("A sweep lost a character on the way and was discarded.")
    return tuple(readings_c)
