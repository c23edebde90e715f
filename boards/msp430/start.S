/* From reset to main(), and the vector table. */
#include "asm.h"

function reset
    mov #0x5A80, &0x0120 /* hold the watchdog */
    mov #stack_top, r1
    mov #bss_start, r12
    jmp 2f
1:  clr 0(r12)
    incd r12
2:  cmp #bss_end, r12
    jlo 1b
    call #main
end reset, 0

/* A write without the password resets the chip. */
function unexpected
    clr &0x0120
end unexpected, 0

    .section .vectors, "a", @progbits
    .word unexpected      /* DAC12, DMA */
    .word unexpected      /* port 2 */
    .word unexpected      /* USART1 transmit */
    .word serial_received /* USART1 receive */
    .rept 11
    .word unexpected
    .endr
    .word reset
