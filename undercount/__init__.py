"""The command line.

cli              the entry point, and exit statuses
commands/        the commands and their options
diff, status     what changed between runs, and whether all is well
doctor/          trying an installation
ownership        leaving a home to its owner after sudo
printing, export a query's answer on the terminal, or in a file
hub              tonight's forecast as CDC's hubs take it
settings_file    the commented file that `init` writes
reference        the manual's pages on options and settings
"""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
