"""Sleep until an interrupt. `machine.idle` sets a timer each time, at ten times the cost."""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, return"

import micropython


@micropython.asm_thumb
def doze(r0: int) -> int:
    """Sleep unless the ticks of the Ticker at this address have passed. Return how many are left.

    A masked interrupt ends the sleep too, but runs only once unmasked. So none slips in between
    the test and the sleep, and none counts as idle time.
    """
    cpsid(i)
    ldr(r1, [r0, 0])
    cmp(r1, 0)
    ble(awake)
    ldr(r2, [r0, 8])
    ldr(r3, [r2, 0])
    wfi()
    ldr(r1, [r2, 0])
    sub(r1, r1, r3)
    ldr(r2, [r0, 4])
    add(r1, r1, r2)
    # It wraps at 2**30.
    mov(r2, 2)
    lsl(r1, r2)
    lsr(r1, r2)
    str(r1, [r0, 4])
    label(awake)
    cpsie(i)
    # Lets the interrupt in before the count is read.
    nop()
    ldr(r0, [r0, 0])
    # Never below zero, which spares the caller a comparison in bytecode.
    cmp(r0, 0)
    bge(counted)
    mov(r0, 0)
    label(counted)
