"""What a source is: its fields, the options for reading it, the limits, and the log of faults. Nothing is read here."""
