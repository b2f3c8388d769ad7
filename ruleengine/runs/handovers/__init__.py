"""An index as it stands at a close: taken from a run, written as a folder, and read from one."""
