"""The order of the trellis steps in a Max-Log-MAP pass, with two recursion units or with one.

Both schedules are exact, so they give the same LLRs.
"""

from amaranth import Cat, Module, Mux, Signal, Value

from magmsk.config import Config
from magmsk.fec.qpp import MAX_TURBO_SIZE
from magmsk.fec.rsc import TURBO_RSC
from magmsk_hdl.fec.qpp import qpp_walk
from magmsk_hdl.fec.turbo_recursion import PATHS_DELAY, TurboRecursion
from magmsk_hdl.lib.arithmetic import Write, flag, lut_ram, register, split_ram

#: Clocks from a step's addresses to its LLRs.
LLR_DELAY = 2
_PATHS = LLR_DELAY + PATHS_DELAY
#: Steps between two checkpoints: the depth of one LUT as a RAM.
_WINDOW_BITS = 6


class Schedule:
    """A pass begins after `start`. While `sending`, the first of `positions` counts from 0.

    In each clock, each of the `recursions` is due the parity LLR of its entry in `steps`, and the
    systematic LLR of that in `positions`; or, if it runs backward and is `in_tail`, those of
    `tail_step`. They get them `LLR_DELAY` clocks later.
    """

    #: The number of recursion units, and so of banks in each memory.
    units: int
    recursions: list[TurboRecursion]
    steps: list[Value]
    positions: list[Value]
    in_tail: Value
    #: These steps give a-posteriori LLRs.
    has_results: Value
    #: This is the last step of the pass, or the last position to send.
    pass_ends: Value
    sending_ends: Value

    def __init__(self, config: Config, size: Value, interleaved: Value) -> None:
        self.config, self.size, self.interleaved = config, size, interleaved
        self.start, self.sending = Signal(), Signal(name="is_sending")
        self.tail_step = Signal(range(TURBO_RSC.memory))

    def build(self, m: Module) -> None:
        raise NotImplementedError

    def _count_tail(self, m: Module) -> None:
        m.d.sync += self.tail_step.eq(Mux(self.in_tail, self.tail_step - 1, TURBO_RSC.memory - 1))


class Crossing(Schedule):
    """The forward and the backward recursion run at once, in K + 3 clocks.

    Up to the middle of the block they stack their path metrics; after it, each makes LLRs from what
    the other stacked. One is always at an even position when the other is at an odd one,
    interleaved or not, so two banks serve both.
    """

    units = 2

    def build(self, m: Module) -> None:
        rising, falling = (Signal(range(MAX_TURBO_SIZE), name=n) for n in ("rising", "falling"))
        with m.FSM(name="crossing") as fsm:
            with m.State("WAIT"):
                with m.If(self.start):
                    m.next = "TAIL"
            with m.State("TAIL"):
                with m.If(self.tail_step == 0):
                    m.next = "RUN"
            with m.State("RUN"):
                with m.If(falling == 0):
                    m.next = "WAIT"
        running, past_middle = fsm.ongoing("RUN"), rising > falling
        m.d.sync += [rising.eq(0), falling.eq(self.size - 1)]
        with m.If(running | self.sending):
            m.d.sync += [rising.eq(rising + 1), falling.eq(falling - 1)]

        self.steps = [rising, falling]
        self.positions = [
            Mux(self.interleaved, qpp_walk(m, self.size, running, backward=bool(side)).address, at)
            for side, at in enumerate(self.steps)
        ]
        self.in_tail, self.has_results = fsm.ongoing("TAIL"), running & past_middle
        self.sending_ends = falling == 0
        self.pass_ends = running & self.sending_ends
        self._count_tail(m)

        self.recursions = [TurboRecursion(self.config, backward=bool(side)) for side in range(2)]
        m.submodules.forward, m.submodules.backward = self.recursions
        for side, restart in enumerate((~running, self.start)):
            restart = register(m, f"restart_{side}", restart, LLR_DELAY)
            m.d.comb += self.recursions[side].restart.eq(restart)

        both = Cat(side.paths for side in self.recursions)
        place = register(m, "depth", Mux(past_middle, falling, rising), _PATHS)
        write = Write(flag(m, "pushing", running & ~past_middle, _PATHS), place, both)
        popped = split_ram(m, "stack", len(both), MAX_TURBO_SIZE // 2, write=write, read=place)
        m.d.comb += Cat(side.opposite for side in reversed(self.recursions)).eq(popped)


class Checkpointed(Schedule):
    """One unit does both recursions, in under 3 K clocks, and stacks only a window of 64 steps.

    It first runs forward through the block, and keeps the path metrics at each window's start.
    From the last window to the first, it then runs backward over what is stacked, which gives the
    LLRs, and forward again from the previous checkpoint. Meanwhile that checkpoint's place holds
    the backward metrics.
    """

    units = 1

    def build(self, m: Module) -> None:
        step, is_first_run = Signal(range(MAX_TURBO_SIZE)), Signal()
        in_window, window = step[:_WINDOW_BITS], step[_WINDOW_BITS:]
        is_final = step == register(m, "final_step", self.size - 1, shape=step.shape())
        with m.FSM(name="checkpointed") as fsm:
            with m.State("WAIT"):
                m.d.sync += [step.eq(Mux(self.sending, step + 1, 0)), is_first_run.eq(1)]
                with m.If(self.start):
                    m.next = "FORWARD"
            with m.State("FORWARD"):
                with m.If(is_final):
                    m.next = "RESTART"
                with m.Elif(in_window.all() & ~is_first_run):
                    m.next = "TURN"
                with m.Else():
                    m.d.sync += step.eq(step + 1)
            with m.State("RESTART"):
                m.d.sync += is_first_run.eq(0)
                m.next = "TAIL"
            with m.State("TAIL"):
                with m.If(self.tail_step == 0):
                    m.next = "BACKWARD"
            with m.State("TURN"):
                m.next = "BACKWARD"
            with m.State("BACKWARD"):
                m.d.sync += step.eq(step - 1)
                with m.If(step == 0):
                    m.next = "WAIT"
                with m.Elif(in_window == 0):
                    m.next = "REWIND"
            with m.State("REWIND"):
                m.d.sync += in_window.eq(0)
                m.next = "FORWARD"
        forward, backward = fsm.ongoing("FORWARD"), fsm.ongoing("BACKWARD")
        is_checkpoint = forward & is_first_run & (in_window == 0)
        windows = -(-MAX_TURBO_SIZE >> _WINDOW_BITS)

        # The interleaver only runs forward, so its addresses are stacked too.
        walk = qpp_walk(m, self.size, forward)
        saved = lut_ram(m, "walks", windows, Write(is_checkpoint, window, Cat(*walk)))
        with m.If(fsm.ongoing("REWIND")):
            m.d.sync += Cat(*walk).eq(saved)
        stacked = lut_ram(
            m, "positions", 1 << _WINDOW_BITS, Write(forward, in_window, walk.address)
        )
        self.steps = [step]
        self.positions = [Mux(self.interleaved, Mux(backward, stacked, walk.address), step)]
        self.in_tail, self.has_results = fsm.ongoing("TAIL"), backward
        self.pass_ends, self.sending_ends = backward & (step == 0), is_final
        self._count_tail(m)

        m.submodules.recursion = unit = TurboRecursion(self.config, backward=True)
        self.recursions = [unit]
        restart = fsm.ongoing("WAIT") | fsm.ongoing("RESTART")
        is_swapping = fsm.ongoing("TURN") | fsm.ongoing("REWIND")
        late = register(m, "late_step", step, _PATHS)
        saving = flag(m, "saving", is_checkpoint | is_swapping, _PATHS)
        saved = lut_ram(m, "checkpoints", windows, Write(saving, late[_WINDOW_BITS:], unit.paths))
        push = Write(
            flag(m, "pushing", forward, _PATHS), late[:_WINDOW_BITS], unit.mirrored_paths()
        )
        m.d.comb += [
            unit.restart.eq(register(m, "restart", restart, LLR_DELAY)),
            unit.is_mirrored.eq(register(m, "is_forward", forward, LLR_DELAY)),
            unit.resume.eq(register(m, "is_swapping", is_swapping, _PATHS)),
            unit.saved.eq(saved),
            unit.opposite.eq(register(m, "popped", lut_ram(m, "stack", 1 << _WINDOW_BITS, push))),
        ]
