"""The mincone command: one file per subcommand."""
