"""The tables, a module per subject: each declares its tables and calls methods to fill them."""
