"""What needs the whole record: the fault's type and place, and comparisons."""
