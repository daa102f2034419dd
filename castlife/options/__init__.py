"""Flags that several commands share. Like the commands, these modules import nothing heavy at their top."""
