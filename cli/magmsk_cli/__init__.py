"""The command line: arguments and progress. The work is done by the other packages."""
