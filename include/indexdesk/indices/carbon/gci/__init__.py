"""EEX 4.1 and 4.2: the Global Carbon Index, Core and Extended."""
