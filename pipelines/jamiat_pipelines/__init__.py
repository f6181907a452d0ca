"""When and where the tables are computed: planning, the store, publishing and the command line."""
