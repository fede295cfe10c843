"""The command line: one thin module per command. Each imports its work only when it runs."""
