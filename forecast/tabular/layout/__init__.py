"""How a table is laid out: where it is on its sheet, its header row, and the axes of a grid."""
