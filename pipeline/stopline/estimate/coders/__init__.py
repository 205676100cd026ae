"""How far two codings of one recording agree: their clocks' offset, which rows are one event, and what differs."""
