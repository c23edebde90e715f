/* MSP430F1611. The start-up code copies nothing, so initialized variables are refused. */
MEMORY {
    ram (rw) : ORIGIN = 0x1100, LENGTH = 10K
    flash (rx) : ORIGIN = 0x4000, LENGTH = 48K - 32
    vectors (r) : ORIGIN = 0xFFE0, LENGTH = 32
}

PHDRS {
    text PT_LOAD;
    vectors PT_LOAD;
    bss PT_LOAD;
}

ENTRY(reset)

SECTIONS {
    .text : { *(.text .text.*) *(.rodata .rodata.*) . = ALIGN(2); } > flash :text
    .vectors : { KEEP(*(.vectors)) } > vectors :vectors
    .bss (NOLOAD) : {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(2);
        bss_end = .;
        *(.noinit)
        _end = .; /* MSPSim looks for it */
    } > ram :bss
    .data : { *(.data .data.*) } > ram :NONE
    /DISCARD/ : { *(.eh_frame .comment __interrupt_vector_*) }
}

stack_top = ORIGIN(ram) + LENGTH(ram);
ASSERT(SIZEOF(.data) == 0, "a variable has an initial value; set it at run time or make it const")
