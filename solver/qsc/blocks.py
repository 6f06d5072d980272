"""How steps are grouped."""

# Steps whose history sums share one pass over the memory.
BLOCK = 16
# Steps of a block that share one pass over its earlier changes.
GROUP = 4
# The most steps that one call of a kernel takes.
LONGEST_SPAN = 32 * BLOCK
