"""Published tables, the comparisons with them, and speed runs against peers."""
