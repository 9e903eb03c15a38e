ENTRY(reset)
SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text* .rodata*) }
  .bss 0x20020000 (NOLOAD) : { *(.bss* COMMON) }
}
